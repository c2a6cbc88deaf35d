"""A machine on which the first release was installed by its own script, with passwords."""

from tests.rehearsal import image
from tests.rehearsal.guest import Guest
from tests.rehearsal.readings import expect, expect_whole, hear, now_s, stored

INSTALL = ["sudo deploy/install.sh aggregator", "sudo deploy/install.sh station"]

# What that release's docs/deployment.md says, with the edits that it leaves to the reader.
_BY_HAND = r"""
cd /home/pi/noisewatch
cp deploy/mosquitto/noisewatch.conf /etc/mosquitto/conf.d/
cp deploy/mosquitto/noisewatch.acl /etc/mosquitto/
cd /etc/mosquitto
mosquitto_passwd -b -c noisewatch.passwd aggregator rehearsal-1
mosquitto_passwd -b noisewatch.passwd via-roma rehearsal-2
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=noise.example.org \
    -addext subjectAltName=DNS:noise.example.org -keyout certs/server.key -out certs/server.crt
chown mosquitto noisewatch.passwd certs/server.key
cd /etc/noisewatch
cp /etc/mosquitto/certs/server.crt ca.crt
sed -i 's/^id = .*/id = "via-roma"/; s/^device = .*/device = "Loopback"/
    s/^# full_scale_db = .*/full_scale_db = 117.01/
    s/^host = .*/host = "noise.example.org"/; s/^port = .*/port = 8883/; s/^# ca_file/ca_file/
' station.toml
umask 077
echo NOISEWATCH_MQTT_PASSWORD=rehearsal-1 > aggregator.env
echo NOISEWATCH_MQTT_PASSWORD=rehearsal-2 > station.env
systemctl restart mosquitto noisewatch-aggregator noisewatch-station
"""
_REPLACE_PROGRAM = """
cd /opt/noisewatch/lib/python3.11/site-packages
rm -r noisecore station aggregator noisewatch noisewatch-*.dist-info
tar -C / -xf /mnt/program.tar
"""


def install_released(guest: Guest) -> None:
    image.fetch_dependencies(guest.cache, image.REPOSITORY)
    source = image.checkout(guest.folder / "source", image.RELEASED)
    guest.start_anew(source, INSTALL)


def run_released(guest: Guest) -> None:
    guest.root(_BY_HAND)
    hear(guest)


def upgrade_released(guest: Guest) -> None:
    """With records waiting in the old spool, since the broker is away meanwhile."""
    _upgrade_program_on_host(guest)
    before = stored(guest)
    guest.root("systemctl stop mosquitto")
    away_s = now_s(guest)
    guest.root(f"sleep 15; {_REPLACE_PROGRAM}")
    for side in ("aggregator", "station"):
        guest.user(f"sudo SKIP_PROGRAM=1 /mnt/today/deploy/install.sh {side}")
    guest.root("systemctl start mosquitto")
    after = hear(guest)
    expect_whole(guest, before, after)
    spooled = [second for second in after if away_s <= second.start_s < away_s + 15]
    expect(len(spooled) == 15, f"of 15 seconds in the old spool, {len(spooled)} have arrived")


def _upgrade_program_on_host(guest: Guest) -> None:
    """pip's part of the installer, which is too slow under emulation."""
    source = image.checkout(guest.share / "today")
    image.checkout(source / "released", image.RELEASED)
    commands = [f"{folder}/deploy/install.sh aggregator" for folder in ("released", ".")]
    image.make_card(guest.cache, source, guest.share / "program.tar", commands)


STEPS = [install_released, run_released, upgrade_released]
