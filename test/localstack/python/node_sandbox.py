"""One Node process under Lambda's limits on time, memory and open files. It is no security boundary."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import psutil

from hidden_files import hide_from

RUNTIME = Path(__file__).with_name("runtime.mjs")
POLL_SECONDS = 0.02
LOG_LIMIT = 256 * 1024


class FunctionFailure(Exception):
    """An invocation that ends as HTTP 200 with a FunctionError."""

    def __init__(self, error: dict) -> None:
        self._error = error
        self.error_type: str = error["errorType"]

    def payload(self, request_id: str) -> dict:
        return self._error

    def report_fields(self) -> list[str]:
        return []


class SandboxFailure(FunctionFailure):
    """A failure that cost the process its life, which Lambda words in a form of its own."""

    def __init__(self, error_type: str, message: str) -> None:
        super().__init__({"errorType": error_type, "errorMessage": message})

    def payload(self, request_id: str) -> dict:
        return {**self._error, "errorMessage": f"RequestId: {request_id} Error: {self._error['errorMessage']}"}

    def report_fields(self) -> list[str]:
        if self.error_type == "Sandbox.Timedout":
            return ["Status: timeout"]
        return ["Status: error", f"Error Type: {self.error_type}"]


class NodeSandbox:
    """Talks to runtime.mjs in lines over a socket. That file describes the protocol."""

    def __init__(self, id: str, code: Path, variables: dict[str, str], memory_mb: int) -> None:
        self.id = id
        self.peak_memory_mb = 0
        self._memory_mb = memory_mb
        self._killed = False
        self._kill_lock = threading.Lock()
        self._folder = tempfile.mkdtemp(prefix="sandbox-")
        # Node writes to a file synchronously, so all that a handler logged is there by the time its reply arrives.
        self._log = tempfile.TemporaryFile("a+b")
        self._log_offset = 0
        self._channel, node_end = socket.socketpair()

        # This shell leads the sandbox's process group, and kills it when its input closes: on kill(), or when
        # LocalStack dies in whatever way. A handler in an endless loop could not notice that for itself.
        self._leader = subprocess.Popen(["/bin/sh", "-c", "read _; kill -s KILL 0"], stdin=subprocess.PIPE, process_group=0)
        node = os.environ["MAYFLY_NODE"]
        heap_flag = f"--max-old-space-size={memory_mb * 9 // 10}"
        command, hiding = hide_from([node, heap_flag, str(RUNTIME), str(node_end.fileno())], code, self._folder)
        with node_end:
            self._node = subprocess.Popen(
                ["/bin/sh", "-c", 'ulimit -n 1024; exec "$@"', "sh", *command],
                cwd=code,
                env={
                    "PATH": f"{os.path.dirname(node)}:/usr/local/bin:/usr/bin:/bin",
                    "LANG": "en_US.UTF-8",
                    "HOME": self._folder,
                    **variables,
                    **hiding,
                    "TMPDIR": self._folder,
                    "LAMBDA_TASK_ROOT": str(code),
                    "AWS_EC2_METADATA_DISABLED": "true",
                },
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                pass_fds=[node_end.fileno()],
                process_group=self._leader.pid,
            )
        self._usage = psutil.Process(self._node.pid)

    def is_alive(self) -> bool:
        return not self._killed and self._node.poll() is None

    def await_handler(self, timeout: float) -> None:
        self._receive(timeout)

    def call(self, request_id: str, arn: str, event: str, timeout: float) -> bytes:
        """Returns the handler's result as JSON, or raises FunctionFailure."""
        request = {"requestId": request_id, "arn": arn, "event": event, "deadline": (time.time() + timeout) * 1000}
        deadline = time.monotonic() + timeout
        self._channel.settimeout(timeout)
        try:
            self._channel.sendall(json.dumps(request).encode() + b"\n")
        except OSError:
            pass  # The process is dead or stuck, and _receive reports which.
        return self._receive(timeout, deadline)

    def read_log(self) -> str:
        """The output since the last call, or the end of it if there is much."""
        end = os.fstat(self._log.fileno()).st_size
        start, self._log_offset = max(self._log_offset, end - LOG_LIMIT), end
        text = os.pread(self._log.fileno(), end - start, start).decode(errors="replace")
        return text if not text or text.endswith("\n") else text + "\n"

    def kill(self) -> None:
        """Safe to call again, and from any thread."""
        with self._kill_lock:
            if self._killed:
                return
            self._killed = True
            self._node.kill()
            self._leader.communicate()
            self._node.wait()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _receive(self, timeout: float, deadline: float | None = None) -> bytes:
        try:
            line = self._read_line(timeout, deadline or time.monotonic() + timeout)
        except SandboxFailure:
            self.kill()
            raise
        kind, body = line[:1], line[1:-1]
        if kind == b"R":
            return body
        if kind == b"F":
            self.kill()
        raise FunctionFailure(json.loads(body))

    def _read_line(self, timeout: float, deadline: float) -> bytes:
        self._channel.settimeout(POLL_SECONDS)
        line = bytearray()
        while not line.endswith(b"\n"):
            if time.monotonic() > deadline:
                raise SandboxFailure("Sandbox.Timedout", f"Task timed out after {timeout:.2f} seconds")
            try:
                chunk = self._channel.recv(256 * 1024)
            except TimeoutError:
                # A child of the handler may hold the socket open after Node has gone.
                chunk = None if self._node.poll() is None else b""
            except ConnectionError:
                chunk = b""
            if chunk == b"":
                raise self._exit_failure()
            line += chunk or b""
            self._check_memory()
        return bytes(line)

    def _check_memory(self) -> None:
        try:
            resident_mb = self._usage.memory_info().rss >> 20
        except psutil.Error:
            return  # The process has ended, which the next read reports.
        self.peak_memory_mb = min(max(self.peak_memory_mb, resident_mb), self._memory_mb)
        if resident_mb > self._memory_mb:
            raise SandboxFailure("Runtime.OutOfMemory", "Runtime exited with error: signal: killed")

    def _exit_failure(self) -> SandboxFailure:
        try:
            status = self._node.wait(timeout=5)
        except subprocess.TimeoutExpired:
            status = -signal.SIGKILL
        if status == 0:
            return SandboxFailure("Runtime.ExitError", "Runtime exited without providing a reason")
        cause = f"exit status {status}" if status > 0 else f"signal: {signal.strsignal(-status).split(':')[0].lower()}"
        return SandboxFailure("Runtime.ExitError", f"Runtime exited with error: {cause}")
