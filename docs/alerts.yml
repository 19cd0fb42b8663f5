# Example alert rules for Prometheus. They expect the scrape job to be named tsdesk.
groups:
  - name: tsdesk
    rules:
      - alert: TsdeskDown
        expr: up{job="tsdesk"} == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "The tsdesk service on {{ $labels.instance }} does not answer"
          description: Nothing may be getting stamped. Start the service, and read its log.
      - alert: TsdeskDatabaseUnreadable
        expr: tsdesk_verdict{verdict="unreadable"} == 1
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "tsdesk on {{ $labels.instance }} cannot read a database"
          description: Run tsdesk validate.
      - alert: TsdeskArchiveDamaged
        expr: tsdesk_verdict{verdict="damaged"} == 1
        labels: {severity: critical}
        annotations:
          summary: "A verification on {{ $labels.instance }} found damage"
          description: Tell the head pharmacist, and change nothing in the archive.
      - alert: TsdeskNotStamping
        expr: tsdesk_problems{severity="alarm", kind=~"incident|service-silent"} > 0
        for: 15m # one failed run is made up for by the next
        labels: {severity: critical}
        annotations:
          summary: "tsdesk on {{ $labels.instance }} is not stamping"
          description: Entries wait in the buffer. tsdesk status gives the cause.
      - alert: TsdeskNeedsAction
        expr: tsdesk_action_needed == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Somebody has to act on tsdesk on {{ $labels.instance }}"
          description: tsdesk status says who, and what.
      - alert: TsdeskCertificateExpires
        expr: tsdesk_certificate_expiry_timestamp_seconds{holder="hospital"} - time() < 30 * 86400 unless on (job, instance) tsdesk_archive_closed == 1
        labels: {severity: warning}
        annotations:
          summary: "The hospital's certificate on {{ $labels.instance }} ends within 30 days"
          description: Ask eHealth for a new one.
