"""Starting Redis, Memcached and nginx on loopback, talking to them, and recording them."""

import os
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Self

from workloads import Request

HOST = "127.0.0.1"
PATIENCE = 30
LOG_FORMAT = '$msec $host "$request" $status $body_bytes_sent $upstream_cache_status'


def find(program: str) -> str | None:
    # Debian keeps nginx off the PATH of all but root.
    return shutil.which(program) or shutil.which(program, path="/usr/sbin")


def install(*programs: str) -> None:
    """Each of the servers comes in a Debian package of its own name."""
    if missing := [program for program in programs if not find(program)]:
        apt = [*(["sudo"] if os.geteuid() else []), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        for arguments in (["update"], ["install", "--yes", *missing]):
            subprocess.run([*apt, *arguments], stdout=subprocess.DEVNULL, check=True)


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server((HOST, 0))).getsockname()[1] for _ in range(count)]


class Tail:
    """Counts the lines of a file that something else is writing."""

    def __init__(self, path: Path) -> None:
        self.path, self.offset, self.lines = path, 0, 0

    def wait_for(self, lines: int) -> None:
        deadline = time.monotonic() + PATIENCE
        while self.lines < lines:
            with self.path.open("rb") as file:
                file.seek(self.offset)
                text = file.read(1 << 20)
            self.offset += len(text)
            self.lines += text.count(b"\n")
            if time.monotonic() > deadline:
                raise TimeoutError(f"{self.path} has {self.lines:,} lines of {lines:,}")
            if not text:
                time.sleep(0.001)


class Server(ABC):
    """A server and one connection to it, for the length of a `with`. The limit is in bytes."""

    program: str
    look_aside = True

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.lines = 0
        """How many lines the requests so far should have logged."""
        self.log: Tail | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cachecurve-")))
            self.port, self.spare_port = free_ports(2)
            output = self.folder / "output"
            command = [find(self.program) or self.program, *self.arguments()]
            with output.open("wb") as file:
                process = stack.enter_context(
                    subprocess.Popen(command, cwd=self.folder, stdout=file, stderr=file)
                )
            stack.callback(process.terminate)
            deadline = time.monotonic() + PATIENCE
            while True:
                try:
                    self.socket = stack.enter_context(self.connect())
                    break
                except ConnectionRefusedError:
                    if process.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError(f"{self.program} did not start: {output.read_text()}") from None
                    time.sleep(0.005)
            self.replies = stack.enter_context(self.socket.makefile("rb"))
            self.stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self.stack.close()

    def connect(self) -> socket.socket:
        connection = socket.create_connection((HOST, self.port), PATIENCE)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def send(self, requests: Iterable[Request]) -> None:
        if text := b"".join(map(self.encode, requests)):
            self.socket.sendall(text)

    def line(self) -> bytes:
        if not (line := self.replies.readline()):
            raise ConnectionError(f"{self.program} closed the connection")
        return line.rstrip()

    @contextmanager
    def following(self, log: Path) -> Iterator[None]:
        """Waits for the `OK` that starts a recording, and afterwards for its last line."""
        self.log, self.lines = Tail(log), 1
        self.log.wait_for(self.lines)
        yield
        self.log.wait_for(self.lines)
        self.log = None

    @abstractmethod
    def recording(self, log: Path) -> AbstractContextManager[None]:
        """Logs the requests made meanwhile, and fails if the server left any out."""

    @abstractmethod
    def arguments(self) -> list[str]: ...

    @abstractmethod
    def encode(self, request: Request) -> bytes: ...

    @abstractmethod
    def receive(self, request: Request) -> bool:
        """Reads the reply to a request, and says whether it was a get that hit."""

    @abstractmethod
    def stats(self) -> dict[str, str]:
        """What the server says of itself, with its `version`."""


class Redis(Server):
    program = "redis-server"

    def __init__(self, limit: int, policy: str = "allkeys-lru") -> None:
        super().__init__(limit)
        self.policy = policy

    def arguments(self) -> list[str]:
        memory = ["--maxmemory", str(self.limit), "--maxmemory-policy", self.policy]
        return ["--bind", HOST, "--port", str(self.port), "--save", "", *memory]

    def encode(self, request: Request) -> bytes:
        words = [{"get": b"GET", "set": b"SET", "delete": b"DEL"}[request.op], request.key.encode()]
        if request.op == "set":
            words += [b"x" * request.size, *([b"EX", b"%d" % request.ttl] if request.ttl else [])]
        return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(word), word) for word in words)

    def receive(self, request: Request) -> bool:
        line = self.line()
        if line.startswith(b"-OOM"):
            return False
        if line.startswith(b"-"):
            raise RuntimeError(f"Redis answered {line!r}")
        self.lines += 1
        if hit := request.op == "get" and line != b"$-1":
            self.replies.read(int(line[1:]) + 2)
        return hit

    def stats(self) -> dict[str, str]:
        self.socket.sendall(b"INFO\r\n")
        lines = self.replies.read(int(self.line()[1:]) + 2).decode().splitlines()
        stats = dict(line.split(":", 1) for line in lines if ":" in line)
        return {**stats, "version": stats["redis_version"]}

    @contextmanager
    def recording(self, log: Path) -> Iterator[None]:
        # A process of its own drains the monitor at once: what waits for it counts towards maxmemory.
        command = ["redis-cli", "-h", HOST, "-p", str(self.port), "monitor"]
        with log.open("wb") as file, subprocess.Popen(command, stdout=file) as monitor:
            try:
                with self.following(log):
                    yield
            finally:
                monitor.terminate()


class Memcached(Server):
    program = "memcached"

    def arguments(self) -> list[str]:
        user = [] if os.geteuid() else ["-u", "root"]
        return ["-l", HOST, "-p", str(self.port), "-m", str(self.limit >> 20), *user]

    def send(self, requests: Iterable[Request]) -> None:
        # The server drops lines once about 600 wait for its logger, fewer if keys are long. Its buffer is as
        # shipped, because in 1.6.18 `-o worker_logbuf_size` also replaces the slab classes.
        if self.log:
            self.log.wait_for(self.lines - 150)
        super().send(requests)

    def encode(self, request: Request) -> bytes:
        key = request.key.encode()
        if request.op == "set":
            return b"set %b 0 %d %d\r\n%b\r\n" % (key, request.ttl, request.size, b"x" * request.size)
        if request.op == "delete":
            raise ValueError("before 1.6.20, Memcached logs a delete as a get")
        return b"get %b\r\n" % key

    def receive(self, request: Request) -> bool:
        line = self.line()
        if hit := line.startswith(b"VALUE "):
            self.replies.read(int(line.split()[3]) + len(b"\r\nEND\r\n"))
        elif line not in (b"END", b"STORED") and not line.startswith(b"SERVER_ERROR out of memory"):
            raise RuntimeError(f"Memcached answered {line!r}")
        # A store first logs a get of its own.
        self.lines += 2 if line == b"STORED" else 1
        return hit

    def stats(self) -> dict[str, str]:
        stats: dict[str, str] = {}
        for command in (b"stats\r\n", b"stats slabs\r\n"):
            self.socket.sendall(command)
            for line in iter(self.line, b"END"):
                _, name, value = line.decode().split(" ", 2)
                stats[name] = value
        return stats

    @contextmanager
    def recording(self, log: Path) -> Iterator[None]:
        with log.open("wb", buffering=0) as file, self.connect() as watcher:

            def drain() -> None:
                while text := watcher.recv(1 << 20):
                    file.write(text)

            watcher.settimeout(None)
            watcher.sendall(b"watch fetchers mutations\r\n")
            thread = threading.Thread(target=drain)
            thread.start()
            try:
                with self.following(log):
                    yield
            finally:
                watcher.shutdown(socket.SHUT_RDWR)
                thread.join()


class Nginx(Server):
    """A proxy cache in front of a second server block, which serves the files in `site`."""

    program = "nginx"
    look_aside = False

    def __init__(
        self, limit: int, site: Path, inactive: str = "10m", valid: str = "1d", min_uses: str = "1"
    ) -> None:
        super().__init__(limit)
        self.site, self.inactive, self.valid, self.min_uses = site, inactive, valid, min_uses

    def arguments(self) -> list[str]:
        # The paths that are built in can be written only by root, and root's workers would run as nobody.
        modules = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        configuration = f"""
            daemon off;
            pid nginx.pid;
            {"" if os.geteuid() else "user root;"}
            events {{}}
            http {{
                {" ".join(f"{module}_temp_path {module};" for module in modules)}
                log_format cache '{LOG_FORMAT}';
                keepalive_requests 1000000;
                proxy_cache_path cache keys_zone=cache:10m max_size={self.limit} inactive={self.inactive};
                upstream origin {{ server {HOST}:{self.spare_port}; keepalive 4; }}
                server {{ listen {HOST}:{self.spare_port}; root "{self.site}"; access_log off; }}
                server {{
                    listen {HOST}:{self.port};
                    access_log access.log cache;
                    location / {{
                        proxy_pass http://origin;
                        proxy_http_version 1.1;
                        proxy_set_header Connection "";
                        proxy_cache cache;
                        proxy_cache_valid 200 {self.valid};
                        proxy_cache_min_uses {self.min_uses};
                        add_header X-Cache $upstream_cache_status;
                    }}
                }}
            }}
        """
        (self.folder / "nginx.conf").write_text(configuration)
        return ["-p", str(self.folder), "-c", "nginx.conf", "-e", "stderr"]

    def encode(self, request: Request) -> bytes:
        return b"GET /%b HTTP/1.1\r\nHost: localhost\r\n\r\n" % request.key.encode()

    def receive(self, request: Request) -> bool:
        if (status := self.line()) != b"HTTP/1.1 200 OK":
            raise RuntimeError(f"nginx answered {status!r}")
        headers = dict(line.split(b": ", 1) for line in iter(self.line, b""))
        self.replies.read(int(headers[b"Content-Length"]))
        self.lines += 1
        return headers[b"X-Cache"] == b"HIT"

    def stats(self) -> dict[str, str]:
        said = subprocess.run([find(self.program) or self.program, "-v"], capture_output=True, text=True)
        return {"version": said.stderr.split("/")[1].split()[0]}

    @contextmanager
    def recording(self, log: Path) -> Iterator[None]:
        yield
        Tail(self.folder / "access.log").wait_for(self.lines)
        shutil.copyfile(self.folder / "access.log", log)
