"""A machine under qemu, with no network, and a shell in it through qemu's guest agent."""

import base64
import json
import os
import random
import signal
import socket
import time
from contextlib import suppress
from pathlib import Path

from tests.rehearsal.image import make_card, run

#: By the host's clock, which under emulation runs several times faster than the guest's.
PATIENCE_S = 1800
_KERNEL_OPTIONS = "root=/dev/vda ro console=ttyS0 quiet mitigations=off cryptomgr.notests"


class Failure(Exception):
    pass


class Guest:
    def __init__(self, cache: Path, name: str) -> None:
        self.cache, self.folder = cache, cache / name
        self.card, self.disk = self.folder / "card.img", self.folder / "disk.qcow2"
        #: The guest has it at /mnt, to read.
        self.share = self.folder / "share"
        self._agent, self._pid_file = self.folder / "agent", self.folder / "pid"
        self.share.mkdir(parents=True, exist_ok=True)

    def start_anew(self, source: Path, installing: list[str]) -> None:
        self.cut_power()
        make_card(self.cache, source, self.card, installing)
        run("qemu-img", "create", "-q", "-f", "qcow2", "-F", "raw", "-b", self.card, self.disk)
        self.boot()
        self.root("rm /srv/rig/first-boot")

    def boot(self, kernel_options: str = "") -> None:
        boot = self.cache / "base/boot"
        options = {
            "-m": 2048,
            "-nic": "none",
            "-display": "none",
            "-vga": "none",
            "-cpu": "max",
            # Its time is counted in instructions, 10^9 a second, so a busy host cannot make it
            # lose samples or miss a watchdog.
            "-icount": "shift=0",
            "-rtc": "clock=vm",
            "-kernel": max(boot.glob("vmlinuz-*")),
            "-initrd": max(boot.glob("initrd.img-*")),
            "-append": f"{_KERNEL_OPTIONS} {kernel_options}",
            "-drive": f"file={self.disk},if=virtio",
            "-virtfs": f"local,path={self.share},mount_tag=share,security_model=none,readonly=on",
            "-serial": f"file:{self.folder / 'console.log'}",
            "-chardev": f"socket,id=agent,path={self._agent},server=on,wait=off",
            "-pidfile": self._pid_file,
        }
        words = [word for pair in options.items() for word in pair]
        for device in ("virtio-rng", "virtio-serial"):
            words += ["-device", device]
        words += ["-device", "virtserialport,chardev=agent,name=org.qemu.guest_agent.0"]
        run("qemu-system-x86_64", *words, "-no-reboot", "-daemonize")
        self.root("systemctl is-system-running --wait || systemctl --failed")

    @property
    def pid(self) -> int | None:
        with suppress(OSError):
            pid = int(self._pid_file.read_text())
            if os.fsencode(self._pid_file) in Path(f"/proc/{pid}/cmdline").read_bytes():
                return pid
        return None

    def cut_power(self) -> None:
        if pid := self.pid:
            os.kill(pid, signal.SIGKILL)
            self._wait_until_off()

    def switch_off(self) -> None:
        """In good order if it can be done, and in any case."""
        try:
            if self.pid:
                self.shut_down()
        finally:
            self.cut_power()

    def shut_down(self) -> None:
        self._ask("guest-exec", path="/bin/systemctl", arg=["poweroff"])
        self._wait_until_off()

    def user(self, command: str, *, check: bool = True) -> str:
        """As typed by `pi` in the checkout."""
        print(f"  $ {command}", flush=True)
        words = ["/sbin/runuser", "-l", "pi", "-c", f"cd noisewatch && {command}"]
        return self._execute(words, check=check, shown=True)

    def root(self, command: str, *, check: bool = True) -> str:
        return self._execute(["/bin/bash", "-ec", command], check=check, shown=False)

    def read(self, path: str) -> bytes:
        return base64.b64decode(self.root(f"base64 {path}"))

    def _execute(self, words: list[str], *, check: bool, shown: bool) -> str:
        started = self._ask("guest-exec", path=words[0], arg=words[1:], **{"capture-output": True})
        deadline_s = time.monotonic() + PATIENCE_S
        while not (state := self._ask("guest-exec-status", pid=started["pid"]))["exited"]:
            if time.monotonic() > deadline_s:
                raise Failure(f"`{words[-1]}` does not end")
            time.sleep(0.5)
        out, err = (base64.b64decode(state.get(f"{k}-data", "")).decode() for k in ("out", "err"))
        if check and state.get("exitcode") != 0:
            raise Failure(f"`{words[-1]}` ended with {state.get('exitcode')}:\n{out}{err}")
        if shown:
            print("".join(f"    {line}\n" for line in (err + out).splitlines()), end="", flush=True)
        return out

    def _ask(self, command: str, **arguments):
        with socket.socket(socket.AF_UNIX) as line:
            line.connect(str(self._agent))
            self._synchronise(line)
            line.settimeout(PATIENCE_S)
            line.sendall(json.dumps({"execute": command, "arguments": arguments}).encode() + b"\n")
            answer = json.loads(line.makefile("rb").readline())
        if "error" in answer:
            raise Failure(f"the guest's agent refused {command}: {answer['error']['desc']}")
        return answer["return"]

    def _synchronise(self, line: socket.socket) -> None:
        """Wait for the agent, and pass over its answers to anything asked before."""
        line.settimeout(10)
        deadline_s = time.monotonic() + PATIENCE_S
        while self.pid and time.monotonic() < deadline_s:
            mark, heard = random.randrange(10**8, 10**9), b""
            with suppress(TimeoutError):
                line.sendall(b'{"execute": "guest-sync", "arguments": {"id": %d}}\n' % mark)
                while more := line.recv(65536):
                    heard += more
                    if heard.endswith(b"%d}\n" % mark):
                        return
        raise Failure(f"the guest does not answer; see {self.folder / 'console.log'}")

    def _wait_until_off(self) -> None:
        deadline_s = time.monotonic() + PATIENCE_S
        while self.pid:
            if time.monotonic() > deadline_s:
                raise Failure("the guest does not shut down")
            time.sleep(0.2)
        # Its lock on the disk goes a moment after its command line.
        time.sleep(1)
