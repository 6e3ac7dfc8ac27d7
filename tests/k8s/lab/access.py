"""Who may use an API server, and the kubectl that does."""

import json
import secrets
from contextlib import suppress

from tests.compose.images import run

CURVE = "-pkeyopt", "ec_paramgen_curve:P-256"


def write_credentials(folder, server, addresses, nodes=()):
    """One certificate that is its own authority, and a kubeconfig for `admin` and for each node."""
    folder.mkdir()
    names = "DNS:kubernetes.default.svc", *(f"IP:{address}" for address in addresses)
    # The API server also shows it to the kubelets, which ask what its holder may do.
    subject = "-subj", "/O=system:masters/CN=lab", "-addext", f"subjectAltName={','.join(names)}"
    files = "-keyout", folder / "tls.key", "-out", folder / "tls.crt"
    run("openssl", "req", "-x509", "-noenc", "-newkey", "ec", *CURVE, *subject, *files)
    run("openssl", "genrsa", "-out", folder / "accounts.key", 2048)
    users = {"admin": ("admin", "system:masters")}
    users |= {node: (f"system:node:{node}", "system:nodes") for node in nodes}
    lines = []
    for name, (user, group) in users.items():
        token = secrets.token_hex(16)
        lines.append(f"{token},{user},{user},{group}\n")
        cluster = {"server": server, "certificate-authority": "tls.crt"}
        config = {
            "apiVersion": "v1",
            "kind": "Config",
            "clusters": [{"name": "lab", "cluster": cluster}],
            "users": [{"name": name, "user": {"token": token}}],
            "contexts": [{"name": "lab", "context": {"cluster": "lab", "user": name}}],
            "current-context": "lab",
        }
        (folder / f"{name}.kubeconfig").write_text(json.dumps(config))
    (folder / "tokens.csv").write_text("".join(lines))


class Client:
    def __init__(self, folder, tools):
        self.folder, self.tools = folder, tools
        self.kubeconfig = folder / "access/admin.kubeconfig"
        self.kubectl_path = tools / "bin/kubectl"

    def kubectl(self, *arguments, input=None):
        """What it prints. A failure is an AssertionError that quotes it."""
        ours = f"--kubeconfig={self.kubeconfig}", f"--cache-dir={self.folder / 'kubectl'}"
        return run(self.kubectl_path, *ours, *arguments, input=input)

    def get(self, *arguments):
        return json.loads(self.kubectl("get", "--output=json", *arguments))

    def create(self, *objects):
        listed = {"apiVersion": "v1", "kind": "List", "items": objects}
        self.kubectl("create", "--validate=false", "--filename=-", input=json.dumps(listed))

    def answers(self):
        with suppress(AssertionError):
            for path in ("/readyz", "/api/v1/namespaces/default"):
                self.kubectl("get", "--request-timeout=5s", "--raw", path)
            return True
        return False
