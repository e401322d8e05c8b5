# docker compose -f deploy/compose.yaml up -d
# export MOG_SERVER=127.0.0.1:7700
# export MOG_TOKEN=$(docker compose -f deploy/compose.yaml exec -T mogd mogctl principal create agent)

name: mogd

services:
  mogd:
    image: mogd
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    restart: unless-stopped
    ports:
      - 127.0.0.1:7700:7700
      - 127.0.0.1:7701:7701
    volumes:
      - state:/var/lib/mogd
    read_only: true
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    mem_limit: 2g
    pids_limit: 4096

volumes:
  state:
