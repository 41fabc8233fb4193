# Build from the repository's root: docker build -f deploy/Dockerfile -t errledger .
FROM golang:1.26.8-trixie AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=""
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.release=${VERSION}" -o /errledger ./cmd/errledger

# The image is for an outside ClickHouse: it holds neither the embedded server's library nor npm to fetch it.
FROM debian:13.1-slim
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /errledger /usr/local/bin/errledger
USER 65532:65532
EXPOSE 8470
ENTRYPOINT ["errledger"]
CMD ["--help"]
