import type { ComponentChildren, JSX } from 'preact';
import { describeSite, type Site } from '../../../plan/site.js';
import { formatCount } from '../../../units.js';
import type { Advice } from '../../advice.js';
import type { Status } from './model.js';
import { hrefOf } from './routes.js';

export function Card({
  title,
  note,
  children,
}: {
  title: string;
  note?: ComponentChildren;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {note && <div class="note">{note}</div>}
      </header>
      {children}
    </section>
  );
}

export function Badge({ status, label = status }: { status: Status; label?: string }): JSX.Element {
  return <span class={`badge ${status}`}>{label}</span>;
}

export function SiteLabel({ site }: { site: Site }): JSX.Element {
  return (
    <span class="site" title={describeSite(site)}>
      {site.operation} <code>{site.location}</code>
    </span>
  );
}

export function Figures({ figures }: { figures: Readonly<Record<string, string>> }): JSX.Element {
  return (
    <dl class="figures">
      {Object.entries(figures).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Bar({ done, total, status }: { done: number; total: number; status: Status }): JSX.Element {
  return (
    <span class="bar">
      <span class="track">
        <span class={status} style={{ width: `${Math.min(100, (100 * done) / (total || 1))}%` }} />
      </span>
      {formatCount(done)}/{formatCount(total)}
    </span>
  );
}

export function Failure({ text }: { text: string | undefined }): JSX.Element | null {
  return text === undefined ? null : <pre class="failure">{text}</pre>;
}

export function AdviceList({ advice }: { advice: readonly Advice[] }): JSX.Element {
  return (
    <>
      {advice.map(({ kind, stage: { job, info }, finding, remedy }) => (
        <p class="advice" key={`${kind} ${job} ${info.id}`}>
          <strong>{kind}</strong> in <a href={hrefOf({ job, stage: info.id })}>stage {info.id}</a> (
          {describeSite(info.site)}): {finding}
          <span>{remedy}</span>
        </p>
      ))}
    </>
  );
}
