import { type GraphQLSchema, type GraphQLType, getNamedType, isEnumType } from 'graphql';
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Choice } from '../ui/controls.js';
import { Scrolling } from '../ui/table.js';

interface Entry {
  readonly name: string;
  readonly description?: string | null | undefined;
  readonly type?: GraphQLType;
  readonly args?: readonly { readonly name: string; readonly type: GraphQLType }[];
}

const ROOTS = ['Query', 'Mutation', 'Subscription'].map((name) => [name, name] as const);

const described = (text: string | null | undefined): (string | JSX.Element)[] =>
  (text ?? '').split('`').map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));

export function SchemaDocs({ schema }: { schema: GraphQLSchema }): JSX.Element {
  const [trail, setTrail] = useState(['Query']);
  const type = schema.getType(trail.at(-1) ?? '');
  const entries: readonly Entry[] = isEnumType(type)
    ? type.getValues()
    : type && 'getFields' in type
      ? Object.values(type.getFields())
      : [];
  const link = (own: GraphQLType): JSX.Element => (
    <button type="button" class="link" onClick={() => setTrail([...trail, getNamedType(own).name])}>
      {String(own)}
    </button>
  );
  return (
    <>
      <div class="row">
        <Choice label="Root type" value={trail[0] ?? ''} options={ROOTS} onChange={(name) => setTrail([name])} />
        {trail.length > 1 && (
          <button type="button" onClick={() => setTrail(trail.slice(0, -1))}>
            Back to {trail.at(-2)}
          </button>
        )}
      </div>
      <Scrolling label="Schema">
        <h2>{type?.name}</h2>
        <p class="hint">{described(type?.description)}</p>
        <dl class="docs">
          {entries.map(({ name, description, type: own, args = [] }) => (
            <div key={name}>
              <dt>
                <strong>{name}</strong>
                {args.map((arg, index) => (
                  <span key={arg.name}>
                    {index === 0 ? '(' : ', '}
                    {arg.name}: {link(arg.type)}
                    {index === args.length - 1 && ')'}
                  </span>
                ))}
                {own && <>: {link(own)}</>}
              </dt>
              <dd>{described(description)}</dd>
            </div>
          ))}
        </dl>
      </Scrolling>
    </>
  );
}
