# One image for the operator, drivers and executors. The base needs only sh, node and npm.
ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /opt/firesteel
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY build.js tsconfig.json ./
COPY src src
RUN node build.js \
  && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && rm -r src build.js tsconfig.json package-lock.json
COPY examples examples

FROM ${BASE_IMAGE}
COPY --from=build /opt/firesteel /opt/firesteel
COPY images/prepare.sh /tmp/
RUN sh /tmp/prepare.sh && rm /tmp/prepare.sh
WORKDIR /opt/firesteel/work-dir
# A number, so that the kubelet can tell that it is not root.
USER 1000:1000
ENTRYPOINT []
CMD ["firesteel", "--help"]
