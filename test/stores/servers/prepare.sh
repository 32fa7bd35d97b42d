# The first step of each NAME/start DATA PORT: fetches the server's jars into $DOWNLOADS, once, and enters DATA.
set -euo pipefail
[ $# -eq 2 ] || { echo "usage: $0 DATA PORT" >&2; exit 2; }
mkdir -p "$1"
here=$(cd "$(dirname "$0")" && pwd)
data=$(cd "$1" && pwd)
downloads=${DOWNLOADS:-$data}
jdk=${JAVA_HOME:+$JAVA_HOME/bin/}

list=$downloads/classpath-$(cksum < "$here/pom.xml" | cut -d ' ' -f 1)
[ -s "$list" ] || mvn -B -q -f "$here/pom.xml" -Dmaven.repo.local="$downloads/maven" -Dmdep.outputFile="$list" \
  org.apache.maven.plugins:maven-dependency-plugin:3.11.0:build-classpath < /dev/null
classpath=$(cat "$list")
cd "$data"
