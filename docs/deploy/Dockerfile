# Build from the repository's root: docker build -f docs/deploy/Dockerfile .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags=-s -o /duebook ./cmd/duebook && mkdir -m 700 /data

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /duebook /duebook
COPY --from=build --chown=65532:65532 /data /data
USER 65532:65532
# Imports and exports pass through temporary files.
ENV DUEBOOK_ADDR=0.0.0.0:8080 DUEBOOK_DATA_DIR=/data TMPDIR=/data
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["/duebook"]
CMD ["serve"]
