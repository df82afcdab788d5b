"""Reads certificates in DER with `openssl x509`. Fails at the first complaint."""

import subprocess
import sys

# It ends well whenever the outline is right, and tells of the rest only in its text.
COMPLAINTS = [b"Unable to load Public Key", b"Bad time value", b"<Parse Error>", b"INVALID PSS"]
COMMAND = ["/usr/bin/openssl", "x509", "-inform", "der", "-noout", "-text", "-certopt", "ext_error", "-in"]


def main() -> None:
    for path in sys.argv[1:]:
        # Loading the system's authorities would take most of the time.
        text = subprocess.check_output([*COMMAND, path], env={"SSL_CERT_FILE": "/dev/null"})
        for complaint in COMPLAINTS:
            if complaint in text:
                sys.exit(f"{path}: {complaint.decode()}")


if __name__ == "__main__":
    main()
