apiVersion: v1
kind: ConfigMap
metadata:
  name: mogd
  namespace: mogd
data:
  mogd.toml: |
    listen = ["0.0.0.0:7700"]
    # Unless the cluster encrypts traffic between pods, configure [tls] in place of this.
    allow_plaintext = true
    log_format = "json"

    [metrics]
    listen = "0.0.0.0:7701"

    [store]
    postgres = { file = "/etc/mogd-store/url" }

    [runs]
    # With the preStop sleep, it must fit in terminationGracePeriodSeconds.
    drain = "45s"

    [cache]
    # It must fit in the state volume.
    disk = "1GB"
