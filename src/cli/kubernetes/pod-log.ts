import { containerName, type Role } from '../../kube/names.js';
import { pathOf, resources } from '../../kube/resources.js';
import type { Cluster } from './cluster.js';

const engineLine = /^firesteel( [A-Z]+)?: /;

/** Lines with their endings. A cut connection throws before its half line is given. */
async function* linesOf(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let partial = '';
  for await (const chunk of chunks) {
    const lines = (partial + chunk).split('\n');
    partial = lines.pop()!;
    for (const line of lines) yield `${line}\n`;
  }
  if (partial) yield partial;
}

/** Prints a pod's log. Printing it again goes on from the last line, so a cut connection loses and repeats nothing. */
export class PodLog {
  /** The first line of the last message that `runApplication` printed. */
  lastMessage?: string;
  private last?: { time: string; count: number };
  private inEngineMessage = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly pod: string,
    private readonly role: Role,
  ) {}

  async print(follow: boolean, signal?: AbortSignal): Promise<void> {
    const path = `${pathOf(resources.pods, this.cluster.namespace, this.pod)}/log`;
    const query = {
      container: containerName(this.role),
      follow: `${follow}`,
      timestamps: 'true',
      sinceTime: this.last?.time,
    };
    const response = await this.cluster.api.stream(path, query, { signal });
    let seen = this.last && { ...this.last };
    for await (const line of linesOf(response)) {
      const [, time, text] = /^(\d{4}-\S+) (.*)$/s.exec(line) ?? [];
      if (time === undefined) continue; // The kubelet's own remark that a log is gone.
      if (seen && (time < seen.time || (time === seen.time && seen.count-- > 0))) continue;
      seen = undefined;
      this.last = { time, count: time === this.last?.time ? this.last.count + 1 : 1 };
      this.write(text);
    }
  }

  /** Kubernetes merges stdout and stderr. The engine's messages go back to stderr, so that results can be piped. */
  private write(text: string): void {
    this.inEngineMessage = engineLine.test(text) || (this.inEngineMessage && /^( {4}at |Caused by: )/.test(text));
    if (text.startsWith('firesteel: ')) this.lastMessage = text.replace(engineLine, '').trim();
    (this.inEngineMessage ? process.stderr : process.stdout).write(text);
  }
}
