# UNTESTED: no container engine has run this file.
#
# In this folder, put MQTT_PASSWORD and HTTP_TOKEN in a file named .env (make each with
# `openssl rand -hex 16`), and run `docker compose up -d`. Both ports stay on loopback.

services:
  wearcast:
    build:
      context: ../..
      dockerfile: deploy/container/Containerfile
    restart: unless-stopped
    depends_on: [mosquitto]
    stop_grace_period: 30s
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?put it in .env}
      HTTP_TOKEN: ${HTTP_TOKEN:?put it in .env}
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - ./wearcast.toml:/etc/wearcast/wearcast.toml:ro
      - wearcast:/var/lib/wearcast
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:8080/readyz")
      start_period: 30s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  mosquitto:
    image: docker.io/library/eclipse-mosquitto:2.0
    restart: unless-stopped
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?put it in .env}
    # The settings of ../mosquitto, with the passwords and the queue on a volume.
    command:
      - sh
      - -ec
      - |
        cd /mosquitto/data
        sed -e 's|^listener 1883 .*|listener 1883|' -e 's|/etc/mosquitto|/mosquitto/data|' \
          /settings/wearcast.conf > mosquitto.conf
        echo 'persistence_location /mosquitto/data/' >> mosquitto.conf
        cp /settings/wearcast.acl .
        touch wearcast.passwd
        mosquitto_passwd -b wearcast.passwd wearcast "$$MQTT_PASSWORD"
        chown mosquitto:mosquitto wearcast.*
        chmod 600 wearcast.*
        exec mosquitto -c mosquitto.conf
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ../mosquitto:/settings:ro
      - mosquitto:/mosquitto/data

volumes:
  wearcast:
  mosquitto:
