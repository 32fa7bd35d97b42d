import { registerEntry } from '../../closure/library.js';
import { ElasticsearchInput, type ElasticsearchInputOptions } from './input.js';
import { ElasticsearchOutput, type ElasticsearchOutputOptions } from './output.js';

export { ElasticsearchInput, type ElasticsearchInputOptions, ElasticsearchOutput, type ElasticsearchOutputOptions };

/** Reads `[id, document]` pairs from Elasticsearch or OpenSearch, for `sc.fromInputFormat`. */
export function elasticsearchInput<Document = Record<string, unknown>>(
  options: ElasticsearchInputOptions,
): ElasticsearchInput<Document> {
  return new ElasticsearchInput(options);
}

/** Writes `[id, document]` pairs to Elasticsearch or OpenSearch, for `rdd.saveToOutputFormat`. */
export function elasticsearchOutput(options: ElasticsearchOutputOptions): ElasticsearchOutput {
  return new ElasticsearchOutput(options);
}

registerEntry('elasticsearch', { ElasticsearchInput, ElasticsearchOutput, elasticsearchInput, elasticsearchOutput });
