SUITES := e2e interop chaos services stores browser tools
VITEST := npx vitest run --project

.PHONY: help build demo test $(SUITES) lint format generate bench release clean

help: ## List the targets
	@grep -E '^[a-z0-9-]+:.*## ' Makefile | sed -E 's/:.*## /\t/' | expand -t 12

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts
	@touch $@

build: node_modules/.package-lock.json ## Install dependencies, and build dist/
	@npm run --silent build

demo: build ## Count the words of text on this machine, or of INPUT=path
	@node dist/cli.js submit examples/word-count.ts $(if $(INPUT),"$$INPUT")

test: build ## The quick suite: needs only Redis, which it starts
	$(VITEST) test

e2e: ## On a real Kubernetes, which it builds and starts
interop: ## Against Apache Spark, which it installs
chaos: ## Faults from outside, on real processes; CHAOS_RUNS=n sets how many
services: ## Against S3 and HDFS servers
stores: ## Against Elasticsearch, OpenSearch, Cassandra and HBase
browser: ## The UI in Chromium, and the metrics in Prometheus
tools: ## The shell, the notebook and the packed package
$(SUITES): build
	$(VITEST) $@

lint: build ## The linter, the formatter's check and the type checker
	npx eslint .
	npx prettier --check .
	npx tsc --noEmit
	npx tsc --noEmit -p src/monitor/browser

format: node_modules/.package-lock.json ## Format everything
	npx prettier --write --log-level warn .

generate: build ## Write the CRDs and the generated references
	npx tsx src/kube/schema/generate.ts
	npx tsx src/config/reference.ts

bench: build ## Every benchmark; or ONLY=spark ARGS='sort --scale 0.1'
	@for area in $(or $(ONLY),spark memory files monitor tools operator stores); do npx tsx bench/$$area.ts $(ARGS) || exit; done

release: build ## Push the image and the chart to REGISTRY=host/path
	images/release "$$REGISTRY"

clean: ## Remove what the build made
	rm -rf dist
