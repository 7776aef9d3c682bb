/** For `typedJson` that is set after some loads, which stored the type wrappers as if they were objects. Pure. */
import { addsColumns, type SchemaRules } from '../rules.js';
import type { SchemaState } from '../state.js';
import { forEachStruct, type SourceNode } from '../tree.js';
import { isDynamoType } from './dynamodb.js';
import { isMongoType } from './mongodb.js';

/** Forgets the wrappers that were flattened into columns, so that their plain values get columns of their own. */
export function withoutWrappers(
  state: SchemaState,
  typedJson: 'dynamodb' | 'mongodb' | undefined,
  rules: SchemaRules,
): SchemaState {
  if (typedJson === undefined || !addsColumns(rules)) return state;
  const isType = typedJson === 'dynamodb' ? isDynamoType : isMongoType;
  const isWrapper = (node: SourceNode): boolean =>
    node.kind === 'struct' && !node.declared && node.fields.every(({ key }) => isType(key));
  const root = structuredClone(state.root);
  let { columns } = state;
  forEachStruct(root, (struct, parent) => {
    struct.fields = struct.fields.filter(({ key, node }) => {
      if (!isWrapper(node)) return true;
      const own = [...parent, key];
      const others = columns.filter(
        ({ path }) => path.length === own.length || own.some((step, at) => path[at] !== step),
      );
      const isFlattened = others.length < columns.length;
      columns = others;
      return !isFlattened;
    });
  });
  return { ...state, root, columns };
}
