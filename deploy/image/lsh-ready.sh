#!/bin/sh
# Succeeds if the node in this container is ready. Its certificate need not name the loopback address.
exec curl --fail --silent --insecure --noproxy '*' --max-time 4 --output /dev/null "http${LSH_TLS_CERT:+s}://127.0.0.1:${LSH_PORT:-7480}/readyz"
