import { useState } from 'preact/hooks';
import type { Finding } from '../../findings.js';
import { Link, Section } from './basics.js';

const SHOWN_AT_FIRST = 3;

export function Findings({ of: findings = [], linked = true }: { of?: Finding[]; linked?: boolean }) {
  const [all, setAll] = useState(false);
  if (findings.length === 0) return null;
  const toggle = findings.length > SHOWN_AT_FIRST && (
    <button onClick={() => setAll(!all)}>{all ? 'Show fewer' : `Show all ${findings.length}`}</button>
  );
  return (
    <Section title="Findings" note={toggle}>
      <ul class="findings">
        {findings.slice(0, all ? undefined : SHOWN_AT_FIRST).map(({ title, evidence, remedy, stageId, rddId }) => (
          <li key={title} class="card">
            <h3>
              {linked ? (
                <Link to={stageId === undefined ? ['storage', rddId!] : ['stages', stageId]}>{title}</Link>
              ) : (
                title
              )}
            </h3>
            <p>{evidence}</p>
            <p class="remedy">{remedy}</p>
          </li>
        ))}
      </ul>
    </Section>
  );
}
