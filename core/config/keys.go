package config

import (
	"slices"
	"strings"
)

// The keys of be.ehealth.technicalconnector.properties.
const (
	KeyEnvironment         = "environment"
	KeyClientID            = "timestamping.tsclientid"
	KeyStoreDir            = "KEYSTORE_DIR"
	KeyCredentials         = "credentials.location"
	KeyCredentialsPassword = "credentials.password"
	KeyCredentialsAlias    = "credentials.alias"
	KeyTrust               = "timestamp.signature.keystore.path"
	KeyTrustPassword       = "timestamp.signature.keystore.pwd"
	keyTrustAdded          = "timestamp.signature.added.dir"
	KeyAuthority           = "endpoint.ts.authority"
	KeyConsult             = "endpoint.ts.consult"
	KeyProfile             = "timestamping.profile"
	keyRenewalProfile      = "timestamping.renewal.profile"
	KeyContact             = "be.ehealth.technicalconnector.handler.mime-headers.from.value"
	keyRevocationFetch     = "timestamp.revocation.fetch"
	keyRevocationDir       = "timestamp.revocation.dir"
	keyConsultAction       = "timestamping.consult.soapaction"
	keyTimeout             = "timestamping.timeout"
	keyHTTPProxyHost       = "http.proxyHost"
	keyHTTPProxyPort       = "http.proxyPort"
	keyHTTPProxyUser       = "http.proxyUser"
	keyHTTPProxyPassword   = "http.proxyPassword"
	KeyHTTPSProxyHost      = "https.proxyHost"
	KeyHTTPSProxyPort      = "https.proxyPort"
	KeyHTTPSProxyUser      = "https.proxyUser"
	KeyHTTPSProxyPassword  = "https.proxyPassword"
	KeyNonProxyHosts       = "http.nonProxyHosts"
	KeyProxyLogin          = "https.proxyAuth"
	KeySystemProxy         = "java.net.useSystemProxies"
	keySOCKSHost           = "socksProxyHost"
	keySOCKSPort           = "socksProxyPort"
	keySOCKSUser           = "java.net.socks.username"
	keySOCKSPassword       = "java.net.socks.password"
	KeyTLSTrust            = "truststore_location"
	keyTLSTrustPassword    = "truststore_password"
)

// The keys of application.properties.
const (
	KeyHospital             = "hospital.name"
	keyZone                 = "hospital.timezone"
	keyLanguage             = "language"
	KeyBufferURL            = "buffer.datasource.url"
	KeyBufferUser           = "buffer.datasource.username"
	KeyBufferPassword       = "buffer.datasource.password"
	keyBufferReadOnly       = "buffer.datasource.readonly"
	KeyBufferTLS            = "buffer.datasource.tlsmin"
	KeyBufferSHA1           = "buffer.datasource.tlssha1"
	KeyArchiveURL           = "archive.datasource.url"
	KeyArchiveUser          = "archive.datasource.username"
	KeyArchivePassword      = "archive.datasource.password"
	KeyArchiveReadOnly      = "archive.datasource.readonly"
	KeyArchiveTLS           = "archive.datasource.tlsmin"
	KeyArchiveSHA1          = "archive.datasource.tlssha1"
	KeyAuditURL             = "audit.datasource.url"
	KeyAuditUser            = "audit.datasource.username"
	KeyAuditPassword        = "audit.datasource.password"
	KeyAuditReadOnly        = "audit.datasource.readonly"
	KeyAuditTLS             = "audit.datasource.tlsmin"
	KeyAuditSHA1            = "audit.datasource.tlssha1"
	KeyMailHost             = "java.mail.host"
	KeyMailPort             = "java.mail.port"
	KeyMailUser             = "java.mail.username"
	KeyMailPassword         = "java.mail.password"
	KeyMailSecurity         = "java.mail.security"
	keyMailCA               = "java.mail.ca"
	KeyMailTokenURL         = "java.mail.oauth.token.url"
	KeyMailClientID         = "java.mail.oauth.client.id"
	KeyMailClientSecret     = "java.mail.oauth.client.secret"
	keyMailScope            = "java.mail.oauth.scope"
	KeyMailFrom             = "mail.from"
	KeyMailTo               = "mail.to"
	keyMailSubject          = "mail.subject"
	KeyMailLimit            = "mail.limit"
	keyMailRepeat           = "mail.repeat"
	KeySignInterval         = "sign.interval"
	keyMaxClockSkew         = "sign.max.clock.skew"
	KeyMaxBagEntries        = "bag.max.entries"
	KeySeal                 = "bag.seal"
	keyVerifyAt             = "verify.at"
	keyVerifyRolling        = "verify.rolling"
	KeyRecordsTrust         = "records.truststore.path"
	keyRecordsTrustPassword = "records.truststore.password"
	keyRecordsCRLs          = "records.crl.dir"
	keyRenewAfterYears      = "renew.after.years"
	KeyLogDir               = "log.dir"
	keyLogMegabytes         = "log.max.megabytes"
	keyLogFiles             = "log.max.files"
)

var connectorKeys = []string{
	KeyEnvironment, KeyClientID, KeyStoreDir, KeyCredentials, KeyCredentialsPassword, KeyCredentialsAlias, KeyTrust,
	KeyTrustPassword, keyTrustAdded, KeyAuthority, KeyConsult, KeyProfile, keyRenewalProfile, keyConsultAction, keyTimeout,
	KeyContact, keyRevocationFetch, keyRevocationDir,
	keyHTTPProxyHost, keyHTTPProxyPort, keyHTTPProxyUser, keyHTTPProxyPassword,
	KeyHTTPSProxyHost, KeyHTTPSProxyPort, KeyHTTPSProxyUser, KeyHTTPSProxyPassword, KeyNonProxyHosts,
	KeyProxyLogin, KeySystemProxy, keySOCKSHost, keySOCKSPort, keySOCKSUser, keySOCKSPassword, KeyTLSTrust, keyTLSTrustPassword,
}

var applicationKeys = []string{
	KeyHospital, keyZone, keyLanguage,
	KeyBufferURL, KeyBufferUser, KeyBufferPassword, keyBufferReadOnly, KeyBufferTLS, KeyBufferSHA1,
	KeyArchiveURL, KeyArchiveUser, KeyArchivePassword, KeyArchiveReadOnly, KeyArchiveTLS, KeyArchiveSHA1,
	KeyAuditURL, KeyAuditUser, KeyAuditPassword, KeyAuditReadOnly, KeyAuditTLS, KeyAuditSHA1,
	KeyMailHost, KeyMailPort, KeyMailUser, KeyMailPassword, KeyMailSecurity, keyMailCA,
	KeyMailTokenURL, KeyMailClientID, KeyMailClientSecret, keyMailScope,
	KeyMailFrom, KeyMailTo, keyMailSubject, KeyMailLimit, keyMailRepeat,
	KeySignInterval, keyMaxClockSkew, KeyMaxBagEntries, KeySeal, keyVerifyAt, keyVerifyRolling,
	KeyRecordsTrust, keyRecordsTrustPassword, keyRecordsCRLs, keyRenewAfterYears,
	KeyLogDir, keyLogMegabytes, keyLogFiles,
}

// spellings lists the names that a key goes by, the strongest first. The guide gives only the prefix of several
// keys, and eHealth's connector keeps the version 1 address under the plain endpoint key.
var spellings = map[string][]string{
	KeyAuthority:     {KeyAuthority + ".v2", KeyAuthority},
	KeyConsult:       {KeyConsult + ".v2", KeyConsult},
	KeyNonProxyHosts: {KeyNonProxyHosts, "https.nonProxyHosts"},
	KeyBufferURL:     {KeyBufferURL, "buffer.datasource.jdbc-url", "buffer.datasource.jdbcUrl"},
	KeyArchiveURL:    {KeyArchiveURL, "archive.datasource.jdbc-url", "archive.datasource.jdbcUrl"},
	KeyMailHost:      {KeyMailHost, "java.mail.smtp.host", "spring.mail.host"},
	KeyMailPort:      {KeyMailPort, "java.mail.smtp.port", "spring.mail.port"},
	KeyMailUser:      {KeyMailUser, "java.mail.user", "java.mail.smtp.user", "spring.mail.username"},
	KeyMailPassword:  {KeyMailPassword, "java.mail.smtp.password", "spring.mail.password"},
	KeyMailFrom:      {KeyMailFrom, "mail.sender"},
	KeyMailTo:        {KeyMailTo, "mail.destination", "mail.recipient", "mail.recipients"},
}

// Keys gives every key that tsdesk reads, under its usual name.
func Keys() []string {
	keys := slices.Concat(connectorKeys, applicationKeys)
	for _, t := range topics {
		keys = append(keys, t.keys...)
	}
	return keys
}

// Usual gives the usual name of a key in any case or spelling, and whether tsdesk reads it.
func Usual(name string) (string, bool) {
	for _, key := range Keys() {
		if slices.ContainsFunc(namesOf(key), func(n string) bool { return strings.EqualFold(n, name) }) {
			return key, true
		}
	}
	return name, false
}

// IsSecret reports whether a key's value must stay out of logs, screens and command lines.
func IsSecret(key string) bool {
	key = strings.ToLower(key)
	return strings.Contains(key, "password") && key != KeyProtect || strings.HasSuffix(key, "pwd") || strings.Contains(key, "secret")
}

func namesOf(key string) []string {
	if names, ok := spellings[key]; ok {
		return names
	}
	return []string{key}
}

// windowsStyle names the values in which people type single backslashes: paths, HOST\INSTANCE and DOMAIN\user.
func windowsStyle(key string) bool {
	key = strings.ToLower(key)
	return slices.ContainsFunc([]string{"dir", "home", "path", "location", "url", "user", "username", ".ca", "folder", "file",
		"pharmacist", "steward", "deputies"},
		func(end string) bool { return strings.HasSuffix(key, end) })
}
