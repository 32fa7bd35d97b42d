import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import type { KubeApi } from '../kube/api.js';
import { annotations } from '../kube/names.js';
import { boundedReport, type DriverReport } from '../kube/report.js';
import { resources, type Stored } from '../kube/resources.js';

/** Each report is two writes to the API server, the driver's and the operator's. */
const INTERVAL_MS = 3000;

/** Keeps the driver's report in an annotation of its pod, from which the operator copies it to the status. */
export class PodReporter {
  private report: DriverReport = {};
  private sent = '{}';
  private sending = Promise.resolve();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly api: KubeApi,
    private readonly pod: Stored,
  ) {}

  update(changes: DriverReport): void {
    this.report = boundedReport({ ...this.report, ...changes });
    this.timer ??= setTimeout(() => void this.flush(), INTERVAL_MS).unref();
  }

  executorFailed(podName: string): void {
    this.update({ failedExecutors: [...(this.report.failedExecutors ?? []), podName] });
  }

  flush(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    return (this.sending = this.sending.then(() => this.send()));
  }

  private async send(): Promise<void> {
    const text = JSON.stringify(this.report);
    if (text === this.sent) return;
    try {
      await this.api.patch(resources.pods, this.pod, { metadata: { annotations: { [annotations.report]: text } } });
      this.sent = text;
    } catch (error) {
      log.warnOnce(`The application's status will not show its progress: ${messageOf(error)}`);
    }
  }
}
