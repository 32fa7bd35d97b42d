import type { EnvironmentData } from '../../rest/applications.js';
import { useApi, useScope } from '../api.js';
import { Facts, Section, Waiting } from '../parts/basics.js';
import { Table } from '../parts/table.js';

export function EnvironmentPage() {
  const { appId } = useScope();
  const reply = useApi<EnvironmentData>('/environment');
  if (!reply.data) return <Waiting for={reply} />;
  return (
    <>
      <h1>Environment</h1>
      <Facts of={{ 'Application ID': appId, Firesteel: reply.data.runtime.firesteelVersion }} />
      <Section title="Settings" note="Those not listed have their defaults. Secrets are hidden.">
        <Table
          label="Settings"
          rows={reply.data.sparkProperties}
          rowKey={([key]) => key}
          columns={[
            { title: 'Key', cell: ([key]) => <code>{key}</code> },
            { title: 'Value', kind: 'wide', cell: ([, value]) => <code class="text">{value}</code> },
          ]}
        />
      </Section>
    </>
  );
}
