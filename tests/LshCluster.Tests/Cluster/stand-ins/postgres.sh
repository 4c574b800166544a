#!/bin/sh
# What docker-compose.yml relies on in the official PostgreSQL image.
set -eu
PATH=$(echo /usr/lib/postgresql/*/bin):$PATH

# From version 18 on, the image has another folder by default, and refuses a volume that it would leave unused.
if [ -z "${PGDATA:-}" ]; then
    echo "The volume at /var/lib/postgresql/data would not be used." >&2
    exit 1
fi

if [ ! -f "$PGDATA/PG_VERSION" ]; then
    echo "$POSTGRES_PASSWORD" >/tmp/password
    initdb -U "$POSTGRES_USER" --pwfile=/tmp/password --auth=scram-sha-256 --no-locale -E UTF8
    echo "CREATE DATABASE $POSTGRES_USER" | postgres --single postgres
    echo "host all all all scram-sha-256" >>"$PGDATA/pg_hba.conf"
fi
exec "$@" -h '*' -k ''
