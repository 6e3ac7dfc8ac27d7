"""The component that lets browsers reach the consoles."""

from tocsin.ops.render.deployment import HTTP_PORT, Deployment, Files
from tocsin.ops.render.k8s import objects as k8s
from tocsin.ops.render.k8s.objects import KIND, Object
from tocsin.ops.render.k8s.policies import from_namespace
from tocsin.ops.render.output import YOURS, Starter
from tocsin.ops.yaml_text import dump
from tocsin.wire import names

INGRESS_FILE, PROXIES_FILE = "ingress.yaml", "proxies.yaml"
ADDRESS = "tocsin.example.com"
UPLOAD_MEGABYTES = 64  # A database backup is the console's largest upload.
INGRESS_ADVICE = f"""\
Name your host and its certificate, and in the policy your controller's namespace.
Add ingressClassName if the cluster has no default class.
The controller must pass WebSockets, and uploads of {UPLOAD_MEGABYTES} MB. The annotations tell
F5's NGINX controller to do so, and other controllers ignore them."""
PROXIES_ADVICE = """\
Give the addresses or networks of your ingress controller's pods, such as 10.244.0.0/16.
Until you do, all browsers share one address's limit on wrong passwords.
List no network that has browsers in it, since they could then claim any address."""


def ingress(deployment: Deployment) -> Files:
    files: Files = {INGRESS_FILE: _ingress()}
    if not deployment.plan.machines:  # The replicated base has it.
        files["service.yaml"] = dump(k8s.console_service())
    patches = [{"target": {"labelSelector": f"{KIND}=console"}, "path": PROXIES_FILE}]
    links = _links() if names.ALERTING in deployment.kinds else {}
    patches += links.pop("patches", [])
    proxies = dump(_setting("console", "TOCSIN_PROXIES", ""), comment=f"{YOURS}\n{PROXIES_ADVICE}")
    return k8s.with_index(files, patches=patches, **links) | {PROXIES_FILE: Starter(proxies)}


def _ingress() -> Starter:
    backend = {"service": {"name": "console", "port": {"name": "http"}}}
    paths = [{"path": "/", "pathType": "Prefix", "backend": backend}]
    spec = {
        "tls": [{"hosts": [ADDRESS], "secretName": "console-tls"}],
        "rules": [{"host": ADDRESS, "http": {"paths": paths}}],
    }
    made = k8s.thing("networking.k8s.io/v1", "Ingress", "console", spec)
    made["metadata"]["annotations"] = {
        "nginx.org/client-max-body-size": f"{UPLOAD_MEGABYTES}m",
        "nginx.org/websocket-services": "console",
    }
    admitted = from_namespace("ingress", "ingress", {KIND: "console"}, HTTP_PORT)
    return Starter(dump(made, admitted, comment=f"{YOURS}\n{INGRESS_ADVICE}"))


def _setting(workload: str, name: str, value: str) -> Object:
    """A patch with a target applies to every workload selected, whatever its kind and name."""
    container = {"name": "tocsin", "env": k8s.environment({name: value})}
    spec = {"template": {"spec": {"containers": [container]}}}
    return k8s.thing("apps/v1", "StatefulSet", workload, spec)


def _links() -> Object:
    """Members' links lead to whichever host the Ingress is given."""
    setting = "TOCSIN_CONSOLE_URLS"
    value = f"spec.template.spec.containers.[name=tocsin].env.[name={setting}].value"
    copies = {"kind": "StatefulSet", "labelSelector": f"{KIND}={names.ALERTING}"}
    target = {"select": copies, "fieldPaths": [value], "options": {"delimiter": "/", "index": 2}}
    source = {"kind": "Ingress", "name": "console", "fieldPath": "spec.rules.0.host"}
    patch = dump(_setting(names.ALERTING, setting, f"https://{ADDRESS}"))
    return {
        "patches": [{"target": copies, "patch": patch}],
        "replacements": [{"source": source, "targets": [target]}],
    }
