package setup

import (
	"context"
	"io"
	"runtime"

	"tsdesk/core/config"
	"tsdesk/core/store/sqlserver"
	"tsdesk/core/validate"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// part is a group of settings, with the checks that try them.
type part struct {
	name, purpose say.Text
	topic         validate.Topic
	fields        func(form) []kit.Object
}

var parts []part

// The parts are filled in here because their fields refer back to the list.
func init() {
	parts = []part{
		{say.T("Hospital"), say.T("Who stamps, and with which of eHealth's environments."), validate.Settings, hospitalFields},
		{say.T("Databases"), say.T("The hospital system writes to the buffer. The archive keeps what was stamped."), validate.Databases, databaseFields},
		{say.T("Certificates"), say.T("The hospital's key signs each request. The trust store says which authority to believe."), validate.Certificates, certificateFields},
		{say.T("Connection"), say.T("The way to the authority. Leave the proxy empty if this machine needs none."), validate.Connection, connectionFields},
		{say.T("Mail"), say.T("Who is told when stamping fails. Test sends a real message."), validate.Mail, mailFields},
		{say.T("Custody"), say.T("A change of trust store, client id or archive stays on Today until the other one has acknowledged it."), validate.Custody, custodyFields},
	}
}

func hospitalFields(f form) []kit.Object {
	environments := []string{string(config.Production), string(config.Acceptance), string(config.Sandbox)}
	return []kit.Object{
		kit.Field(say.T("Name of the hospital"), f.input(config.KeyHospital, say.Text{}), say.T("Shown in the window and on reports.")),
		kit.Field(say.T("Client id"), f.input(config.KeyClientID, say.Text{}), say.T("The name that eHealth gave this hospital for timestamping.")),
		kit.Field(say.T("Environment"),
			f.choice(config.KeyEnvironment, string(f.draft.config.Environment), environments, say.T("Production"), say.T("Acceptance"), say.T("Sandbox")),
			say.T("Only production has legal value. An archive belongs to one client id and one environment.")),
	}
}

func databaseFields(f form) []kit.Object {
	database := func(label say.Text, part sqlserver.Part, url, user, password string) kit.Object {
		script := kit.Link(kit.IconSave, say.T("Script…"), func() {
			f.host.SaveFile(say.T("Save the script that makes the tables on SQL Server"), "tsdesk-"+string(part)+".sql", func(_ context.Context, w io.Writer) error {
				_, err := io.WriteString(w, part.Script())
				return err
			})
		})
		return kit.Column(f.text(url, label, string(part)+".db"),
			kit.Row(kit.Grow(f.input(user, say.T("User"))), kit.Grow(f.input(password, say.T("Password"))), script).Gap(8)).Gap(6)
	}
	return []kit.Object{
		kit.Small(say.T("Leave these empty to keep the data in files in the settings folder. For SQL Server write jdbc:sqlserver://HOST;databaseName=NAME, with no user to log in as the Windows account.")),
		database(say.T("Buffer database"), sqlserver.Buffer, config.KeyBufferURL, config.KeyBufferUser, config.KeyBufferPassword),
		database(say.T("Archive database"), sqlserver.Archive, config.KeyArchiveURL, config.KeyArchiveUser, config.KeyArchivePassword),
		database(say.T("Audit database"), sqlserver.Audit, config.KeyAuditURL, config.KeyAuditUser, config.KeyAuditPassword),
		kit.Column(f.flag(say.T("This machine only reads the archive"), "true", config.KeyArchiveReadOnly),
			f.flag(say.T("Allow TLS 1.0, for a server with nothing newer"), "1.0", config.KeyBufferTLS, config.KeyArchiveTLS, config.KeyAuditTLS),
			f.flag(say.T("Allow SHA-1, for a server that signs with nothing newer"), "true", config.KeyBufferSHA1, config.KeyArchiveSHA1, config.KeyAuditSHA1)).Gap(0),
		kit.Rule(),
		backupFields(f),
	}
}

func certificateFields(f form) []kit.Object {
	return []kit.Object{
		f.file(config.KeyCredentials, say.T("The hospital's key store"), say.T("The .p12 file from eHealth. The service's account has to be able to read it."), "hospitalSigningCertificate.p12"),
		kit.Columns(f.text(config.KeyCredentialsPassword, say.T("Password of the key store"), ""), f.text(config.KeyCredentialsAlias, say.T("Name of the key (alias)"), "authentication")),
		kit.If(runtime.GOOS == "windows", f.flag(say.T("Have Windows encrypt all passwords in the settings"), "true", config.KeyProtect)),
		kit.Rule(),
		f.file(config.KeyTrust, say.T("Trust store"), say.T("The authority's certificates, as JKS, PKCS#12, PEM or DER."), "tsacertificate.jks"),
		kit.Columns(f.text(config.KeyTrustPassword, say.T("Its password, if it has one"), ""), kit.Spring()),
	}
}

func serverAndPort(f form, label say.Text, host, example, port, standard string) kit.Object {
	return kit.Row(kit.Grow(f.text(host, label, example)), kit.Width(100, f.text(port, say.T("Port"), standard))).Top().Gap(14)
}

func login(f form, user, password string) kit.Object {
	return kit.Columns(f.text(user, say.T("User"), ""), f.text(password, say.T("Password"), ""))
}

func connectionFields(f form) []kit.Object {
	return []kit.Object{
		serverAndPort(f, say.T("Proxy"), config.KeyHTTPSProxyHost, "proxy, socks5://proxy", config.KeyHTTPSProxyPort, "443"),
		login(f, config.KeyHTTPSProxyUser, config.KeyHTTPSProxyPassword),
		f.flag(say.T("With no proxy here, use the system's"), "true", config.KeySystemProxy),
		kit.Field(say.T("Hosts that need no proxy"), f.input(config.KeyNonProxyHosts, say.Text{}), say.T("For example *.hospital.example|10.*")),
		f.file(config.KeyTLSTrust, say.T("Certificate authority of a proxy that opens TLS"), say.Text{}, ""),
		kit.Rule(),
		kit.Field(say.T("Address of the authority"), f.input(config.KeyAuthority, say.Text{}), say.T("Leave this empty for the environment's standard address.")),
		kit.Columns(f.text(config.KeyProfile, say.T("Profile for bags"), ""), f.text(config.KeyContact, say.T("Mail address for eHealth"), "")),
		f.flag(say.T("No seal on bags, if eHealth refuses it"), "false", config.KeySeal),
	}
}

func mailFields(f form) []kit.Object {
	kinds := []string{"", string(config.MailStartTLS), string(config.MailTLS), string(config.MailPlain)}
	return []kit.Object{
		serverAndPort(f, say.T("Mail server"), config.KeyMailHost, "", config.KeyMailPort, "25"),
		kit.Field(say.T("Encryption"), f.choice(config.KeyMailSecurity, "", kinds,
			say.T("Automatic"), say.Verbatim("STARTTLS"), say.Verbatim("TLS"), say.T("Unencrypted")), say.Text{}),
		login(f, config.KeyMailUser, config.KeyMailPassword),
		f.text(config.KeyMailFrom, say.T("Sender"), ""),
		f.text(config.KeyMailTo, say.T("Recipients, with commas between"), ""),
		f.flag(say.T("No mail when a verification passes"), "true", config.KeyMailLimit),
		kit.Rule(),
		kit.Field(say.T("Microsoft 365 tenant, for OAuth instead of a password"), f.input(config.KeyMailTokenURL, say.T("Tenant id, or a token address")), say.Text{}),
		kit.Columns(f.text(config.KeyMailClientID, say.T("Application id"), ""), f.text(config.KeyMailClientSecret, say.T("Client secret"), "")),
		kit.Rule(),
		kit.Field(say.T("Address for monitoring"), f.input(config.KeyMonitor, say.Text{}), say.T("For example 127.0.0.1:9318. The service answers there at /metrics and /healthz.")),
	}
}

func custodyFields(f form) []kit.Object {
	account := func(key string, label, help say.Text) kit.Object {
		mine := kit.Secondary(kit.IconPerson, say.T("That is me"), func() { f.set(key, f.draft.account) })
		return kit.Field(label, kit.Row(kit.Grow(f.input(key, say.Text{})), mine).Gap(8), help)
	}
	return []kit.Object{
		account(config.KeyPharmacist, say.T("System account of the head pharmacist"), say.T("Answers for the archive by law.")),
		account(config.KeySteward, say.T("System account of the IT steward"), say.T("Looks after the machine and the databases.")),
		kit.Small(say.T("Write the names with which they log in to this machine. Yours is %s.", f.draft.account)),
		reviewFields(f),
	}
}
