import { ApiError, hasReason } from '../kube/api.js';
import { fitName, labels } from '../kube/names.js';
import { isOwnedBy, ownedBy, resources } from '../kube/resources.js';
import type { Application } from '../kube/schema/application.js';
import type { Schedule } from '../kube/schema/schedule.js';
import { Cache, keyOf, slim } from './cache.js';
import { Controller, type Surroundings } from './controller.js';
import { reconcileSchedule } from './reconcile-schedule.js';

/** Tools such as Argo CD and Flux prune what carries their marks and is not in their source. */
const NOT_INHERITED = /^(app\.kubernetes\.io\/(instance|managed-by)|.*(argoproj|fluxcd)\.io\/.*)$/;

const scheduleOf = ({ metadata }: Application): string | undefined =>
  metadata.ownerReferences?.find(({ kind }) => kind === resources.schedules.kind)?.name;

/** Carries out what `reconcileSchedule` decides. */
export class ScheduleController extends Controller<Schedule> {
  private readonly runs = new Cache<Application>((run) => keyOf(run, scheduleOf(run)));

  constructor(around: Surroundings) {
    super(around, resources.schedules, new Cache<Schedule>(keyOf));
    this.watch<Schedule>({ resource: resources.schedules, onChange: this.into(this.objects) });
  }

  applicationChanged(application: Application, deleted: boolean): void {
    if (scheduleOf(application)) this.into(this.runs)(application, deleted);
  }

  protected async work(key: string): Promise<number | undefined> {
    for (let refusal: string | undefined; ;) {
      const [schedule] = this.objects.get(key);
      if (!schedule) return undefined;
      const plan = reconcileSchedule({ schedule, runs: this.runs.get(key), refusal, now: Date.now() });
      const { actions = [], wakeAt = Infinity } = plan;
      for (const action of actions) {
        if (action.kind === 'createRun') refusal = await this.createRun(schedule, action.name);
        else await this.around.api.delete(resources.applications, action.run);
      }
      if (actions.some(({ kind }) => kind === 'createRun')) continue;
      return (await this.record(schedule, plan)) ? Date.now() : wakeAt;
    }
  }

  /** Gives the reason if the run is refused. */
  private async createRun(schedule: Schedule, name: string): Promise<string | undefined> {
    const { api } = this.around;
    const { namespace } = schedule.metadata;
    const inherited = Object.entries(schedule.metadata.labels ?? {}).filter(([label]) => !NOT_INHERITED.test(label));
    const metadata = {
      name,
      labels: { ...Object.fromEntries(inherited), [labels.schedule]: fitName(schedule.metadata.name) },
      ownerReferences: ownedBy(resources.schedules, schedule),
    };
    let run: Application | undefined;
    try {
      run = await api.create<Application>(resources.applications, namespace, {
        metadata,
        spec: schedule.spec.template,
      });
    } catch (error) {
      if (error instanceof ApiError && error.refused) return `The run ${name} was refused: ${error.message}`;
      if (!hasReason(error, 'AlreadyExists')) throw error;
      run = await api.get<Application>(resources.applications, namespace, name);
    }
    if (!run || !isOwnedBy(run, schedule)) return `The run ${name} was skipped: another application has its name.`;
    this.runs.put(slim(run));
    return this.runs.get(keyOf(schedule)).some((each) => each.metadata.name === name)
      ? undefined
      : `The run ${name} was deleted as it started.`;
  }
}
