# docs/deployment.md says how to build and run this.
ARG GO_IMAGE=golang:1.26
FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
# With .git, from which Go takes the version.
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags='-s -w' -o /image/usr/bin/callagent ./cmd/callagent
RUN install -D -m 644 deploy/callagent.yaml /image/etc/callagent/callagent.yaml \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
 && install -D -m 644 LICENSE /image/usr/share/doc/callagent/LICENSE \
 && scripts/third-party-licenses /image/usr/bin/callagent >/image/usr/share/doc/callagent/third-party-licenses.txt \
 && echo 'callagent:x:10911:10911::/var/lib/callagent:/sbin/nologin' >/image/etc/passwd \
 && echo 'callagent:x:10911:' >/image/etc/group \
 && install -d -m 1777 /image/tmp \
 && install -d -m 700 /state/callagent

FROM scratch
COPY --from=build /image/ /
COPY --from=build --chown=10911:10911 /state/ /var/lib/
# A number, so that an orchestrator can tell that it is not root.
USER 10911:10911
WORKDIR /var/lib/callagent
VOLUME /var/lib/callagent
ENTRYPOINT ["/usr/bin/callagent"]
CMD ["serve", "--config", "/etc/callagent/callagent.yaml"]
