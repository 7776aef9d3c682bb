/** What happens to a record before the schema sees it. */
import { ObjectValue } from '../../values/value.js';
import { jsonOptionsOf, type ReaderOptions } from '../reader-options.js';
import type { SchemaRules, Shape } from '../rules.js';
import { plainItem } from './dynamodb.js';
import { plainDocument } from './mongodb.js';
import { openerOf } from './open-json.js';

export type Reshaper = (record: ObjectValue) => ObjectValue;

/** Undefined where records stay as the file has them. */
export function reshaperOf(settings: {
  reader: ReaderOptions;
  rules: SchemaRules;
  shape: Shape;
}): Reshaper | undefined {
  const { typedJson } = jsonOptionsOf(settings.reader);
  const { singleVariantColumn } = settings.rules;
  const steps = [
    // DynamoDB wraps the strings that hold JSON. Change feeds of MongoDB put its wrappers inside them.
    typedJson === 'dynamodb' && plainItem,
    openerOf(settings),
    typedJson === 'mongodb' && plainDocument,
    singleVariantColumn !== undefined && ((record: ObjectValue) => new ObjectValue([singleVariantColumn], [record])),
  ].filter((step) => typeof step === 'function');
  return steps.length === 0 ? undefined : (record) => steps.reduce((current, step) => step(current), record);
}
