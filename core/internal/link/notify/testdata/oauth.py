"""A token endpoint (oauthlib) and a mail server (aiosmtpd) that takes only its tokens, as Microsoft 365 does.

Arguments: the token port, the mail port, a PEM file with the TLS key and certificate, and the file that mail goes to.
"""
import base64
import http.server
import ssl
import sys
import types

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from oauthlib import oauth2

token_port, mail_port, identity, inbox = sys.argv[1:]
issued = set()


class Validator(oauth2.RequestValidator):
    def authenticate_client(self, request):
        request.client = types.SimpleNamespace(client_id=request.client_id)
        return (request.client_id, request.client_secret) == ("fictional-app", "s3~cr+t/=&")

    def validate_grant_type(self, client_id, grant_type, client, request):
        return grant_type == "client_credentials"

    def get_default_scopes(self, client_id, request):
        return []

    def validate_scopes(self, client_id, scopes, client, request):
        return scopes == ["https://outlook.office365.com/.default"]

    def save_bearer_token(self, token, request):
        issued.add(token["access_token"])


class Tokens(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        server = oauth2.BackendApplicationServer(Validator())
        headers, body, status = server.create_token_response("https://localhost" + self.path, "POST", form, dict(self.headers))
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())


class Mailbox:
    async def auth_XOAUTH2(self, server, args):
        good = {f"user=alerts@hospital.example\1auth=Bearer {token}\1\1" for token in issued}
        return AuthResult(success=base64.b64decode(args[1]).decode() in good, handled=False)

    async def handle_DATA(self, server, session, envelope):
        with open(inbox, "ab") as file:
            file.write(envelope.content)
        return "250 OK"


tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
tls.load_cert_chain(identity)
Controller(Mailbox(), hostname="127.0.0.1", port=int(mail_port), server_hostname="localhost", tls_context=tls,
           require_starttls=True, auth_required=True, auth_exclude_mechanism=["LOGIN", "PLAIN"], ready_timeout=60).start()
web = http.server.HTTPServer(("127.0.0.1", int(token_port)), Tokens)
web.socket = tls.wrap_socket(web.socket, server_side=True)
web.serve_forever()
