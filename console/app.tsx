import type { FunctionComponent, JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { apiKey, isAskingForApiKey, isOnline } from './api/client.js';
import icon from './icon.svg';
import { useParameters } from './state/address.js';
import { useCell } from './state/cell.js';
import { theme, toggleTheme } from './state/theme.js';
import { useLoaded } from './state/use-loaded.js';
import { ApiKeyDialog } from './ui/key-dialog.js';
import { Link } from './ui/link.js';
import { Loaded } from './ui/states.js';

/** Each is fetched when it is first shown. */
const VIEWS: Readonly<Record<string, { title: string; load(): Promise<FunctionComponent> }>> = {
  map: { title: 'Map', load: async () => (await import('./map/map-view.js')).MapView },
  charts: { title: 'Charts', load: async () => (await import('./charts/charts-view.js')).ChartsView },
  query: { title: 'Query', load: async () => (await import('./query/query-view.js')).QueryView },
  load: { title: 'Load', load: async () => (await import('./load/load-view.js')).LoadView },
  operate: { title: 'Operate', load: async () => (await import('./operate/operate-view.js')).OperateView },
};

function View({ name }: { name: string }): JSX.Element {
  const view = useLoaded(async () => ({ Content: await VIEWS[name]?.load() }), [name]);
  return <Loaded state={view}>{({ Content }) => Content && <Content />}</Loaded>;
}

export function App(): JSX.Element {
  const given = useParameters().get('view') ?? '';
  const name = Object.hasOwn(VIEWS, given) ? given : 'map';
  const online = useCell(isOnline);
  const key = useCell(apiKey);
  const isDark = useCell(theme) === 'dark';
  const isAsking = useCell(isAskingForApiKey);
  const title = VIEWS[name]?.title;
  useEffect(() => {
    document.title = `${title} · Eyrie`;
  }, [title]);
  return (
    <>
      <header class="bar">
        <span class="brand">
          <img src={icon} alt="" width="24" height="24" />
          <span>Eyrie</span>
        </span>
        <nav aria-label="Views">
          {Object.entries(VIEWS).map(([view, { title }]) => (
            <Link key={view} to={{ view }} isCurrent={view === name}>
              {title}
            </Link>
          ))}
        </nav>
        <button type="button" class="quiet" onClick={() => isAskingForApiKey.set(true)}>
          API key
        </button>
        <button
          type="button"
          class="quiet"
          onClick={toggleTheme}
          aria-label={`Switch to the ${isDark ? 'light' : 'dark'} theme`}
        >
          {isDark ? 'Light' : 'Dark'}
        </button>
      </header>
      <div role="status">
        {!online && (
          <p class="banner">The connection to the server is lost. Live data will go on from where it stopped.</p>
        )}
      </div>
      <main>
        <h1 class="unseen">{title}</h1>
        <View key={`${name} ${key}`} name={name} />
      </main>
      {isAsking && <ApiKeyDialog />}
    </>
  );
}
