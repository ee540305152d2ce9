import type { JSX } from 'preact';
import { graphql, send } from '../api/client.js';
import { useLoaded } from '../state/use-loaded.js';
import { formatAge, formatBytes } from '../ui/format.js';
import { Loaded } from '../ui/states.js';
import { AlertRules, OpenAlerts } from './alerts.js';
import { Mutate, REFRESH_MILLISECONDS, Section, Status, usePolled } from './section.js';

type Stats = Record<'readings' | 'series' | 'plainTriples', number> & { bytesOnDisk: number | null };

interface Job {
  readonly id: string;
  readonly kind: string;
  readonly state: string;
  readonly progress: number | null;
  readonly error: string | null;
  readonly createdAt: string;
}

const SIZES = '{ stations { totalCount } stats { readings series plainTriples bytesOnDisk } }';
const JOB = '{ id kind state progress error createdAt }';

function Sizes(): JSX.Element {
  // Counting is slower than the rest.
  const sizes = useLoaded(
    (signal) => graphql<{ stations: { totalCount: number }; stats: Stats }>(SIZES, {}, signal),
    [],
    6 * REFRESH_MILLISECONDS,
  );
  return (
    <Loaded state={sizes}>
      {({ stations, stats: { readings, series, plainTriples, bytesOnDisk } }) => (
        <dl class="figures">
          {Object.entries({
            Stations: stations.totalCount,
            Readings: readings,
            Series: series,
            'Plain triples': plainTriples,
            'Data folder': bytesOnDisk === null ? 'none' : formatBytes(bytesOnDisk),
          }).map(([name, figure]) => (
            <div key={name} class="card">
              <dt>{name}</dt>
              <dd>{figure.toLocaleString()}</dd>
            </div>
          ))}
        </dl>
      )}
    </Loaded>
  );
}

function Stores(): JSX.Element {
  type Health = { servers?: { name: string; address: string; error: string | null }[] };
  const health = useLoaded<Health>(
    async (signal) => (await send('health', { signal })).json(),
    [],
    REFRESH_MILLISECONDS,
  );
  return (
    <Section
      title="Stores"
      state={health}
      header={['Store', 'Address', 'State']}
      empty={
        <>
          <Status isWell>Up</Status> All are embedded in the server.
        </>
      }
      rows={({ servers = [] }) =>
        servers.map(({ name, address, error }) => [
          name,
          address,
          <Status key="state" isWell={!error}>
            {error ?? 'Up'}
          </Status>,
        ])
      }
    />
  );
}

function Jobs(): JSX.Element {
  const jobs = usePolled<{ failed: Job[]; recent: Job[] }>(
    `{ failed: jobs(state: FAILED) ${JOB} recent: jobs(first: 20) ${JOB} }`,
  );
  const stateOf = ({ state, progress }: Job): string =>
    state === 'RUNNING' && progress !== null ? `running, ${Math.round(progress * 100)}%` : state.toLowerCase();
  return (
    <>
      <Section
        title="Jobs"
        state={jobs}
        header={['Kind', 'State', 'Created']}
        empty="No job has run yet."
        rows={({ recent }) =>
          recent.map((job) => [
            job.kind,
            <Status key="state" isWell={!job.error}>
              {stateOf(job)}
            </Status>,
            formatAge(job.createdAt),
          ])
        }
      />
      <Section
        title="Failed jobs"
        state={jobs}
        header={['Kind', 'Cause', 'Created', 'Action']}
        empty="No job has failed."
        rows={({ failed }) =>
          failed.map(({ id, kind, error, createdAt }) => [
            kind,
            error,
            formatAge(createdAt),
            <div key={id} class="row">
              <Mutate field="retryJob(id: $id) { id }" id={id} onDone={jobs.reload}>
                Retry
              </Mutate>
              <Mutate field="discardJob(id: $id)" id={id} onDone={jobs.reload}>
                Discard
              </Mutate>
            </div>,
          ])
        }
      />
    </>
  );
}

function Devices(): JSX.Element {
  type Answer = {
    edgeDevices: { id: string; parent: string | null; lastHeard: string | null }[];
    rejectedMessages: { time: string; origin: string; payload: string; problems: { message: string }[] }[];
  };
  const devices = usePolled<Answer>(
    '{ edgeDevices { id parent lastHeard } rejectedMessages(first: 20) { time origin payload problems { message } } }',
  );
  return (
    <>
      <Section
        title="Edge devices"
        state={devices}
        header={['Device', 'Parent', 'Last heard', 'Action']}
        empty={
          <>
            None has joined. Serve with <code>--edge-port</code>, and run <code>eyrie edge</code> on a device.
          </>
        }
        rows={({ edgeDevices }) =>
          edgeDevices.map(({ id, parent, lastHeard }) => [
            id,
            parent ?? 'the base station',
            lastHeard ? formatAge(lastHeard) : 'not since the start',
            <Mutate key={id} field="forgetEdgeDevice(id: $id)" id={id} onDone={devices.reload}>
              Forget
            </Mutate>,
          ])
        }
      />
      <Section
        title="Rejected MQTT messages"
        state={devices}
        header={['Topic', 'Payload', 'Cause', 'Time']}
        empty="No message has been rejected."
        rows={({ rejectedMessages }) =>
          rejectedMessages.map(({ time, origin, payload, problems }) => [
            origin,
            <code key="payload">{payload.slice(0, 200)}</code>,
            problems.at(-1)?.message,
            formatAge(time),
          ])
        }
      />
    </>
  );
}

export function OperateView(): JSX.Element {
  return (
    <div class="page">
      <Sizes />
      <div class="split top">
        <div class="stack">
          <OpenAlerts />
          <AlertRules />
          <Devices />
        </div>
        <div class="stack">
          <Stores />
          <Jobs />
        </div>
      </div>
    </div>
  );
}
