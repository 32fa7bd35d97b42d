import { StageTable } from '../parts/stage-table.js';

export function StagesPage() {
  return (
    <>
      <h1>Stages</h1>
      <StageTable path="/stages" described />
    </>
  );
}
