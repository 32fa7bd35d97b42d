import type { RddData } from '../../rest/storage.js';
import { formatBytes, formatCount } from '../../units.js';
import { useApi } from '../api.js';
import { executorName, Facts, Link, Progress, Section, Volume, Waiting } from '../parts/basics.js';
import { type Column, Table } from '../parts/table.js';

type Sized = { memoryUsed: number; diskUsed: number };

const sizeColumns: Column<Sized>[] = [
  {
    title: 'In memory',
    kind: 'number',
    sort: (row) => row.memoryUsed,
    cell: (row) => <Volume bytes={row.memoryUsed} />,
  },
  { title: 'On disk', kind: 'number', sort: (row) => row.diskUsed, cell: (row) => <Volume bytes={row.diskUsed} /> },
];

function Cached({ rdd }: { rdd: RddData }) {
  return <Progress done={rdd.numCachedPartitions} total={rdd.numPartitions} active={0} failed={0} label="Cached" />;
}

export function StoragePage() {
  const reply = useApi<RddData[]>('/storage/rdd?details=false');
  if (!reply.data) return <Waiting for={reply} />;
  return (
    <>
      <h1>Storage</h1>
      <Table<RddData>
        label="Persisted RDDs"
        rows={reply.data}
        rowKey={({ id }) => id}
        empty="Nothing is cached. An RDD shows here once it is persisted and an action has computed it."
        columns={[
          { title: 'RDD', sort: ({ id }) => id, cell: ({ id }) => id },
          { title: 'Name', kind: 'wide', cell: ({ id, name }) => <Link to={['storage', id]}>{name}</Link> },
          { title: 'Level', cell: ({ storageLevelName }) => <code>{storageLevelName}</code> },
          { title: 'Cached partitions', cell: (rdd) => <Cached rdd={rdd} /> },
          ...sizeColumns,
          { title: 'Evictions', kind: 'number', cell: ({ evictions }) => formatCount(evictions) },
        ]}
      />
    </>
  );
}

export function RddPage({ id }: { id: string }) {
  const reply = useApi<RddData>(`/storage/rdd/${id}`);
  const rdd = reply.data;
  if (!rdd) return <Waiting for={reply} />;
  const { dataDistribution = [], partitions = [] } = rdd;
  return (
    <>
      <h1>
        RDD {rdd.id} <span>{rdd.name}</span>
      </h1>
      <Facts
        of={{
          Level: rdd.storageLevelName,
          'Cached partitions': <Cached rdd={rdd} />,
          'In memory': formatBytes(rdd.memoryUsed),
          'On disk': formatBytes(rdd.diskUsed),
          Evictions: formatCount(rdd.evictions),
        }}
      />
      <Section title="By executor">
        <Table<(typeof dataDistribution)[number]>
          label="By executor"
          rows={dataDistribution}
          rowKey={({ executorId }) => executorId}
          columns={[
            { title: 'Executor', cell: ({ executorId }) => executorId },
            { title: 'Address', kind: 'wide', cell: ({ address }) => address },
            ...sizeColumns,
            { title: 'Memory left', kind: 'number', cell: ({ memoryRemaining }) => formatBytes(memoryRemaining) },
          ]}
        />
      </Section>
      <Section title="Partitions">
        <Table<(typeof partitions)[number]>
          label="Partitions"
          rows={partitions}
          rowKey={({ blockName }) => blockName}
          columns={[
            { title: 'Block', sort: ({ blockName }) => blockName, cell: ({ blockName }) => blockName },
            { title: 'Held by', kind: 'wide', cell: ({ executors }) => executors.map(executorName).join(', ') },
            ...sizeColumns,
          ]}
        />
      </Section>
    </>
  );
}
