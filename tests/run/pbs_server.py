"""A stand-in for OpenPBS 23.06, with the habits seen on a real one. It runs one job at a time.

As a program, it is `qsub` or `qstat`: python pbs_server.py HOME COMMAND ARGUMENTS...
"""

import getopt
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

FLAGS = "A:e:j:k:K:l:m:M:N:o:p:P:q:r:S:v:VW:"
"""-K is Torque's."""
ATTRIBUTES = {"-A": "Account_Name", "-N": "Job_Name", "-P": "project", "-q": "queue"}
ATTRIBUTES |= {"-j": "Join_Path", "-k": "Keep_Files", "-p": "Priority", "-S": "Shell_Path_List"}
IN_CHUNKS = ("ncpus", "mpiprocs", "mem", "ngpus")
RESETS_PATH = "PATH=/usr/local/bin:/usr/bin:/bin"
"""Debian's /etc/profile."""
ADDS_TO_PATHS = "PATH=/opt/site/bin:$PATH; export LD_LIBRARY_PATH=/opt/site/lib:$LD_LIBRARY_PATH"


def qsub(home, words):
    given, (path,) = getopt.getopt(words, FLAGS)
    text = Path(path).read_text()
    head = re.match(r"(?:[ \t]*(?:#.*)?\n)*", text)[0]  # Directives end at the first command.
    directives = shlex.split(" ".join(re.findall(r"(?m)^#PBS (.*)", head)))
    options = [*getopt.getopt(directives, FLAGS)[0], *given]
    last = dict(options)

    lists = ",".join(value for flag, value in options if flag == "-l")
    resources = dict(item.split("=", 1) for item in lists.split(","))
    if refused := [name for name in (*IN_CHUNKS, "nodect") if name in resources]:
        sys.exit(f'qsub: "-lresource=" cannot be used with "select", resource is: {refused[0]}')
    if (home / "refuses").exists():
        sys.exit("qsub: Bad UID for job execution")
    count, *chunk = resources["select"].split(":")
    chunk = {"mpiprocs": "1", "ngpus": "0", **dict(item.split("=") for item in chunk)}
    totals = {name: int(count) * int(chunk[name]) for name in ("ncpus", "mpiprocs", "ngpus")}

    variables = {"PBS_O_PATH": os.environ["PATH"], "PBS_O_WORKDIR": str(Path.cwd())}
    for item in filter(None, last.get("-v", "").split(",")):  # Only the last -v counts.
        name, mark, value = item.partition("=")
        variables[name] = value if mark else os.environ[name]
        if re.search(r"""['"\\]""", variables[name]):  # By its source, it may also garble them.
            sys.exit("qsub: cannot send environment with the job")
    if "-V" in last and not (home / "ignores -V").exists():
        variables |= os.environ  # It beats -v, and what the last job was told of its submitter.
    attributes = {"project": "_pbs_project_default", "queue": "workq"}
    attributes |= {ATTRIBUTES[flag]: value for flag, value in options if flag in ATTRIBUTES}
    for name, value in sorted({**resources, **totals, "nodect": count}.items()):
        attributes[f"Resource_List.{name}"] = value
    number = len(list(home.glob("*.json"))) + 1
    for flag, key in (("-o", "Output_Path"), ("-e", "Error_Path")):
        log = Path(last.get(flag, ".").removeprefix("login:")).absolute()
        log /= f"{attributes['Job_Name']}.{flag[1]}{number}" if log.is_dir() else ""
        attributes[key] = f"login:{log}"
    attributes["Rerunable"] = last.get("-r", "y") == "y"
    attributes["Submit_arguments"] = " ".join(words)
    name = f"{number}.head"
    job = {"attributes": attributes, "variables": variables, "script": text}
    (home / f"{name}.json").write_text(json.dumps(job))
    print(name)


def qstat(home, words):
    _, name = words
    job = json.loads((home / f"{name}.json").read_text())
    attributes = job["attributes"]
    attributes["Variable_List"] = ",".join(map("=".join, job["variables"].items()))
    if (home / "depend").exists():
        attributes["depend"] = (home / "depend").read_text()
    print(f"Job Id: {name}")
    for key, value in {"resources_used.walltime": "00:00:00", **attributes}.items():
        print("\n\t".join(re.findall(r".{1,78}", f"    {key} = {value}")))


class Server:
    def __init__(self, home, environment, profile=RESETS_PATH):
        self.home, self.environment, self.profile = home, environment, profile
        self.started = 0
        self._running = None
        (home / "bin").mkdir(parents=True)
        for name in ("qsub", "qstat"):
            words = shlex.join([sys.executable, "-S", __file__, str(home), name])
            (home / "bin" / name).write_text(f'#!/bin/sh\nexec {words} "$@"\n')
            (home / "bin" / name).chmod(0o755)
        self.environment["PATH"] += f":{home / 'bin'}"

    def ignore_capital_v(self):
        """As at the tag v23.06.06. Later commits pass the environment on."""
        (self.home / "ignores -V").touch()

    def submit(self, *words, cwd, **exported):
        environment = self.environment | {name: str(value) for name, value in exported.items()}
        subprocess.run([self.home / "bin/qsub", *words], cwd=cwd, env=environment, check=True)

    @property
    def jobs(self):
        paths = sorted(self.home.glob("*.json"), key=lambda path: int(path.name.split(".")[0]))
        return [json.loads(path.read_text()) for path in paths]

    @property
    def log(self):
        return (self.home / f"{self.started}.head.OU").read_text()

    def start(self):
        """The next job, from a copy in the spool, in a login shell."""
        job = self.jobs[self.started]
        self.started += 1
        name = f"{self.started}.head"
        self._spooled, nodes = self.home / f"{name}.SC", self.home / name
        self._spooled.write_text(job["script"])
        self._spooled.chmod(0o700)
        nodes.write_text("localhost\n" * job["attributes"]["Resource_List.mpiprocs"])
        clock = job["attributes"]["Resource_List.walltime"].split(":")
        self._end = time.monotonic() + sum(int(n) * 60**k for k, n in enumerate(clock[::-1]))
        usual = {"PATH": "/bin:/usr/bin", "HOME": str(Path.home())}
        with (self.home / f"{name}.OU").open("w") as log:
            self._running = subprocess.Popen(
                ["/bin/bash", "-c", f'{self.profile}; exec "$0"', self._spooled],
                env=usual | job["variables"] | {"PBS_JOBID": name, "PBS_NODEFILE": str(nodes)},
                cwd=self.home,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self._running.pid, number)

    def finish(self, patience):
        """The job's status. At its walltime it gets SIGTERM."""
        try:
            with suppress(subprocess.TimeoutExpired):
                return self._running.wait(min(self._end - time.monotonic(), patience))
            self.signal(signal.SIGTERM)
            return self._running.wait(patience)
        finally:
            self.close()
            self._spooled.unlink()

    def close(self):
        if self._running:
            self.signal(signal.SIGKILL)
            self._running.wait()
            self._running = None


if __name__ == "__main__":
    {"qsub": qsub, "qstat": qstat}[sys.argv[2]](Path(sys.argv[1]), sys.argv[3:])
