"""As much of MLflow's REST API as a run needs, on loopback, with faults that a test switches on."""

import json
import threading
import uuid
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

HANG = "hang"


class MockServer(ThreadingHTTPServer):
    """``fault`` takes a request's path and body, and gives an HTTP status, ``HANG``, or None to serve it."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.fault = lambda path, body: None
        self.faults = Counter()
        self.metrics, self.files, self.statuses = [], [], []
        self.logins = set()
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        server, path = self.server, self.path.split("?")[0]
        content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        body = json.loads(content) if self.command == "POST" else {}
        if "/mlflow/" not in path and self.command != "PUT":
            return self.reply(404, {})
        server.logins.add(self.headers["Authorization"])
        if fault := server.fault(path, body):
            server.faults[path.rpartition("/")[2]] += 1
            return server.closing.wait() if fault == HANG else self.reply(fault, None)
        server.metrics += [(metric["key"], int(metric.get("step", 0))) for metric in body.get("metrics", ())]
        server.files += [path.partition("/files/")[2]] * (self.command == "PUT")
        server.statuses += [body["status"]] if "status" in body else []
        info = {"run_id": body.get("run_id") or uuid.uuid4().hex, "experiment_id": "1", "status": "RUNNING"}
        info["artifact_uri"] = "mlflow-artifacts:/files"
        experiment = {"experiment_id": "1", "lifecycle_stage": "active"}
        return self.reply(200, {"experiment": experiment, "run": {"info": info}, "run_info": info})

    do_GET = do_POST = do_PUT = answer

    def reply(self, status, content):
        text = b"unavailable" if content is None else json.dumps(content).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    def log_message(self, *_):
        pass
