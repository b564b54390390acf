"""Starts an Odoo 19 and its PostgreSQL in a folder. They listen on loopback and a Unix socket."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

INSIDE = Path(__file__).with_name("inside")
APPS = (
    "base_import,mrp,sale_management,purchase,stock,sale_stock,purchase_stock,sale_mrp,"
    "purchase_mrp,mrp_subcontracting,mrp_subcontracting_purchase"
)
DATABASE, WITHOUT_APPS = "factory", "bare"


def _postgres_programs():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    assert found[-1], "PostgreSQL's initdb is not on PATH"
    return Path(found[-1]).resolve().parent


def _run(command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout


class Odoo:
    """`command` starts Odoo. Databases that `folder` holds from an earlier round are used again."""

    def __init__(self, command, folder, closed_port):
        self.command, self.folder = command, folder
        self._programs = _postgres_programs()
        self._owner = {"user": "postgres", "cwd": "/"} if os.geteuid() == 0 else {}
        with closing(socket.create_server(("127.0.0.1", 0))) as free:
            self.port = free.getsockname()[1]
        self.address = f"http://127.0.0.1:{self.port}"
        settings = {
            "data_dir": folder / "data",
            "db_host": folder / "postgres",
            "db_user": "odoo",
            "http_interface": "127.0.0.1",
            "http_port": self.port,
            "max_cron_threads": 0,
            "smtp_server": "127.0.0.1",
            "smtp_port": closed_port,
            "publisher_warranty_url": f"http://127.0.0.1:{closed_port}/",
            "log_level": "warn",
        }
        lines = (f"{name} = {value}\n" for name, value in settings.items())
        (folder / "odoo.conf").write_text("[options]\n" + "".join(lines))

    def postgres(self, program, *arguments):
        return _run([self._programs / program, *arguments], **self._owner)

    def sql(self, program, *arguments):
        return self.postgres(program, "-h", self.folder / "postgres", "-U", "odoo", *arguments)

    def _odoo(self, *arguments):
        return [*self.command, *arguments, "-c", self.folder / "odoo.conf"]

    @contextmanager
    def databases(self):
        """PostgreSQL, with a fresh copy of a database that has the apps and no data."""
        home = self.folder / "postgres"
        if not home.exists():
            home.mkdir()
            if self._owner:
                shutil.chown(home, "postgres")
            self.postgres("initdb", "-D", home, "-U", "odoo", "-A", "trust", "-E", "UTF8", "-N")
        options = f"-k {home} -c listen_addresses= -c fsync=off -c jit=off"
        self.postgres("pg_ctl", "-D", home, "-l", home / "log", "-o", options, "-w", "start")
        try:
            self._install("empty", "-i", APPS, "--load-language", "de_DE")
            self._install(WITHOUT_APPS, "-i", "web,stock")
            self.sql("dropdb", "--if-exists", DATABASE)
            self.sql("createdb", "-T", "empty", DATABASE)
            yield
        finally:
            self.postgres("pg_ctl", "-D", home, "-m", "fast", "-w", "stop")

    def _install(self, database, *arguments):
        if not (mark := self.folder / f"{database}.installed").exists():
            self.sql("dropdb", "--if-exists", database)
            usual = ("-d", database, "--no-http", "--stop-after-init", "--skip-auto-install")
            _run(self._odoo(*usual, *arguments))
            mark.touch()

    @contextmanager
    def serving(self):
        with (self.folder / "odoo.log").open("w") as log:
            process = subprocess.Popen(list(map(str, self._odoo())), stderr=log)
        try:
            for _ in range(600):
                assert process.poll() is None, (self.folder / "odoo.log").read_text()
                with closing(socket.socket()) as probe:
                    if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                        break
                time.sleep(0.2)
            yield
        finally:
            process.kill()
            process.wait()

    def shell(self, function, *arguments, database=DATABASE):
        """What a function of the folder `inside`, named as `module.function`, returns in Odoo."""
        module = function.partition(".")[0]
        script = (
            f"import json, sys; sys.dont_write_bytecode = True; sys.path.append({str(INSIDE)!r})\n"
            f"import {module}; result = {function}(env, *json.loads({json.dumps(arguments)!r}))\n"
            "env.cr.commit(); print('\\n' + json.dumps(result))"
        )
        printed = _run(self._odoo("shell", "-d", database, "--no-http"), input=script)
        return json.loads(printed.splitlines()[-1])

    def contents(self):
        """Every row of the database, to show that a command has written none."""
        dump = self.sql("pg_dump", "--data-only", DATABASE)
        return sorted(line for line in dump.splitlines() if "restrict " not in line)


@contextmanager
def started(command, folder):
    """A running Odoo. Its mail and its reports go to a port that is held, and never answers."""
    with ExitStack() as stack:
        closed = stack.enter_context(closing(socket.socket()))
        closed.bind(("127.0.0.1", 0))
        odoo = Odoo(command, folder, closed.getsockname()[1])
        stack.enter_context(odoo.databases())
        stack.enter_context(odoo.serving())
        yield odoo
