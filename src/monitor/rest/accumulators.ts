/* eslint-disable @typescript-eslint/explicit-function-return-type -- each reply's type is inferred from its one spelling */
import type { AccumulatorHistory } from '../status/accumulators.js';
import type { Application } from '../status/application.js';
import type { Stage, StageAccumulator } from '../status/stage.js';

export type AccumulatorData = ReturnType<typeof accumulatorData>;
export type StageAccumulatorData = ReturnType<typeof stageAccumulatorData>;

export function stageAccumulatorData({ info, attempt }: Stage, { id, name, value, added, tasks }: StageAccumulator) {
  return {
    id,
    name,
    stageId: info.stageId,
    attemptId: attempt,
    stageName: info.name,
    value: `${value}`,
    // Fifteen digits hide the rounding that adding fractions in another order brings.
    added: Number.isNaN(added) ? undefined : `${Number.isInteger(added) ? added : +added.toPrecision(15)}`,
    tasks,
  };
}

export function accumulatorData({ stages }: Application, { id, name, value, points }: AccumulatorHistory) {
  return {
    id,
    name,
    value: `${value}`,
    points,
    stages: [...stages.values()].flat().flatMap((stage) => {
      const entry = stage.accumulators.get(id);
      return entry ? [stageAccumulatorData(stage, entry)] : [];
    }),
  };
}
