"""A machine on which the first release was installed by its own script, with passwords."""

from tests.rehearsal import image
from tests.rehearsal.guest import Guest
from tests.rehearsal.readings import expect, expect_whole, hear, now_s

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


def install_released(guest: Guest) -> None:
    image.fetch_dependencies(guest.cache, image.REPOSITORY)
    source = image.checkout(guest.folder / "source", image.RELEASED)
    guest.start_anew(source, INSTALL)


def run_released(guest: Guest) -> None:
    guest.root(_BY_HAND)
    hear(guest)


def upgrade_released(guest: Guest) -> None:
    """With records waiting in the old spool, since the broker is away meanwhile."""
    before = hear(guest)
    guest.user("sudo -u noisewatch noisewatch backup --data /var/lib/noisewatch --to /tmp/backup")
    guest.root("systemctl stop mosquitto")
    away_s = now_s(guest)
    guest.root("sleep 15")
    image.checkout(guest.share / "today")
    guest.root("cd /home/pi; rm -r noisewatch; cp -R /mnt/today noisewatch; chown -R pi: .")
    for command in INSTALL:
        guest.user(command)
    guest.root("systemctl start mosquitto")
    after = hear(guest)
    expect_whole(guest, before, after)
    spooled = [second for second in after if away_s <= second.start_s < away_s + 15]
    expect(len(spooled) == 15, f"of 15 seconds in the old spool, {len(spooled)} have arrived")


STEPS = [install_released, run_released, upgrade_released]
