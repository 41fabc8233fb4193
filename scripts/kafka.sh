#!/usr/bin/env bash
# Runs a one-node Apache Kafka on loopback, for trying errledger out and for its tests. Needs Java 17 and Maven.
set -euo pipefail

version=4.4.0
cache=${XDG_CACHE_HOME:-$HOME/.cache}/errledger
libs=$cache/kafka-$version

usage() {
  cat <<EOF
Usage: $0 COMMAND

  run [--dir DIR] [--port PORT] [--controller-port PORT] [--set KEY=VALUE]...
                 Run the broker in the foreground on 127.0.0.1:PORT (9092). It keeps its data in DIR
                 ($cache/kafka-data) and also listens on the controller's port (PORT + 1).
                 --set adds a line to its server.properties.
  fetch          Only download Kafka $version, which the other commands do when they first need it.
  topics, configs, groups, producer, consumer
                 Run Kafka's own tool of that name, with that tool's arguments.
EOF
}

fail() {
  echo "$0: $2" >&2
  exit "$1"
}

fetch() {
  command -v java >/dev/null || fail 1 "java is not installed: Kafka needs Java 17 or later"
  [[ -d $libs ]] && return
  command -v mvn >/dev/null || fail 1 "mvn is not installed: Kafka is downloaded with Maven"
  echo "Downloading Apache Kafka $version into $libs" >&2
  mkdir -p "$cache"
  local work
  work=$(mktemp -d "$cache/download.XXXXXX")
  dependency() { echo "<dependency><groupId>$1</groupId><artifactId>$2</artifactId><version>$3</version></dependency>"; }
  cat >"$work/pom.xml" <<EOF
<project>
<modelVersion>4.0.0</modelVersion><groupId>local</groupId><artifactId>kafka</artifactId><version>1</version>
<dependencies>
$(dependency org.apache.kafka kafka_2.13 $version)
$(dependency org.apache.kafka kafka-tools $version)
$(dependency org.slf4j slf4j-simple 1.7.36)
</dependencies>
</project>
EOF
  if ! mvn -B -q -f "$work/pom.xml" dependency:copy-dependencies -DoutputDirectory="$work/kafka-$version" >&2; then
    rm -rf "$work"
    fail 1 "Maven could not download Kafka $version"
  fi
  # The move fails if another run has got there first, which is as good.
  mv "$work/kafka-$version" "$cache/" 2>/dev/null || [[ -d $libs ]]
  rm -rf "$work"
}

# The quick compiler and the serial collector start sooner, and are enough for one machine.
jvm=(java -Xmx768m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -cp "$libs/*"
  -Dorg.slf4j.simpleLogger.defaultLogLevel="${KAFKA_LOG_LEVEL:-warn}")

run() {
  local dir=$cache/kafka-data port=9092 controller='' settings=''
  while (($#)); do
    (($# > 1)) || fail 2 "$1 is not an option with a value; see --help"
    case $1 in
      --dir) dir=$2 ;;
      --port) port=$2 ;;
      --controller-port) controller=$2 ;;
      --set) settings+=$2$'\n' ;;
      *) fail 2 "unknown option $1; see --help" ;;
    esac
    shift 2
  done
  [[ $port =~ ^[1-9][0-9]*$ && $controller =~ ^[0-9]*$ ]] || fail 2 "a port must be a number"
  controller=${controller:-$((port + 1))}
  fetch
  mkdir -p "$dir"
  dir=$(cd "$dir" && pwd)
  cat >"$dir/server.properties" <<EOF
process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:$controller
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:$port,CONTROLLER://127.0.0.1:$controller
log.dirs=$dir/log
num.partitions=4
offsets.topic.num.partitions=1
offsets.topic.replication.factor=1
transaction.state.log.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
group.initial.rebalance.delay.ms=0
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=4000
log.cleaner.dedupe.buffer.size=16777216
$settings
EOF
  if [[ ! -f $dir/log/meta.properties ]]; then
    "${jvm[@]}" kafka.tools.StorageTool format --cluster-id errledgerLocalKafka00A --config "$dir/server.properties" >&2
  fi
  echo "Starting Kafka on 127.0.0.1:$port with its data in $dir" >&2
  exec "${jvm[@]}" kafka.Kafka "$dir/server.properties"
}

tool() {
  fetch
  exec "${jvm[@]}" "$@"
}

command=${1:-}
shift || true
case $command in
  run) run "$@" ;;
  fetch) fetch ;;
  topics) tool org.apache.kafka.tools.TopicCommand "$@" ;;
  configs) tool org.apache.kafka.tools.ConfigCommand "$@" ;;
  groups) tool org.apache.kafka.tools.consumer.group.ConsumerGroupCommand "$@" ;;
  producer) tool org.apache.kafka.tools.ConsoleProducer "$@" ;;
  consumer) tool org.apache.kafka.tools.consumer.ConsoleConsumer "$@" ;;
  -h | --help | help) usage ;;
  *) usage >&2 && exit 2 ;;
esac
