import { useEffect } from 'preact/hooks';
import type { ApplicationData } from '../../rest/applications.js';
import { formatDuration } from '../../units.js';
import { useReply } from '../api.js';
import { hrefOf, Status, Waiting } from '../parts/basics.js';
import { Table } from '../parts/table.js';

/** The history server's front page. A driver has one application, and goes straight to it. */
export function ApplicationsPage({ live }: { live: boolean }) {
  const reply = useReply<ApplicationData[]>('api/v1/applications', true);
  const only = live ? reply.data?.[0]?.id : undefined;
  useEffect(() => {
    document.title = 'Firesteel';
    if (only) location.replace(location.href.split('#')[0] + hrefOf(only, ['jobs']));
  }, [only]);
  if (!reply.data || live) return <Waiting for={reply} />;
  return (
    <>
      <h1>Applications</h1>
      <Table
        label="Applications"
        rows={reply.data.map(({ id, name, attempts: [run] }) => ({ id, name, ...run }))}
        rowKey={({ id }) => id}
        empty="No event logs yet. A program writes one when spark.eventLog.enabled is true."
        columns={[
          {
            title: 'Name',
            kind: 'wide',
            sort: ({ name }) => name,
            cell: ({ id, name }) => <a href={hrefOf(id, ['jobs'])}>{name || id}</a>,
          },
          { title: 'ID', sort: ({ id }) => id, cell: ({ id }) => <code>{id}</code> },
          {
            title: 'Status',
            sort: ({ completed }) => +completed,
            cell: ({ completed }) => <Status of={completed ? 'COMPLETE' : 'UNFINISHED'} />,
          },
          {
            title: 'Started',
            sort: ({ startTimeEpoch }) => startTimeEpoch,
            cell: ({ startTimeEpoch }) => new Date(startTimeEpoch).toLocaleString('sv'),
          },
          {
            title: 'Duration',
            kind: 'number',
            sort: (run) => run.duration,
            cell: (run) => formatDuration(run.duration),
          },
        ]}
      />
    </>
  );
}
