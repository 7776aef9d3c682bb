/** Gives a data file what its writer left out: the physical names and ids of its fields, and a variant's form. */
import { rename, stat } from 'node:fs/promises';
import type { ParquetFile } from '../../engine/parquet-file.js';
import { VARIANT_FIELDS } from '../../engine/sql.js';
import { loadCodec, type OwnCompression } from '../../parquet/codecs.js';
import { appendFooter, footerOf, replaceFooter } from '../../parquet/footer-file.js';
import { ELEMENT } from '../../parquet/format.js';
import { nameOf, schemaTreeOf, setSchemaTree, type SchemaNode } from '../../parquet/schema-tree.js';
import { columnId, physicalName } from '../protocol/column-mapping.js';
import { PHYSICAL_NAME, type DeltaStruct, type DeltaType } from '../protocol/schema-string.js';

/** Changes the file in place, and gives its new size. A column that `schema` lacks stays as it is. */
export async function applySchema({ localFile: path, compression }: ParquetFile, schema: DeltaStruct): Promise<number> {
  const footer = await footerOf(path);
  const root = schemaTreeOf(footer.fields);
  const leaves: SchemaNode[] = [];
  applyType(root, schema, leaves);
  if (leaves.length === 0) {
    setSchemaTree(footer.fields, root);
    await replaceFooter(path, footer);
  } else {
    // Spark refuses a variant whose two parts are optional.
    const { copyWithRequiredLeaves } = await import('../../parquet/require-leaves.js');
    const copy = `${path}.required`;
    await copyWithRequiredLeaves(path, copy, {
      footer: footer.fields,
      root,
      leaves,
      codec: await loadCodec(compression as OwnCompression),
    });
    setSchemaTree(footer.fields, root);
    await appendFooter(copy, footer.fields);
    await rename(copy, path);
  }
  return (await stat(path)).size;
}

/** Lists and maps have Parquet's three levels. `variantParts` collects the leaves of the variants. */
function applyType(node: SchemaNode, type: DeltaType, variantParts: SchemaNode[]): void {
  if (type === 'variant') {
    Object.keys(VARIANT_FIELDS).forEach((name, at) => node.children[at]!.element.setText(ELEMENT.name, name));
    variantParts.push(...node.children);
  } else if (typeof type === 'string') return;
  else if (type.type === 'struct') {
    const fields = new Map(type.fields.map((field) => [field.name, field]));
    for (const child of node.children) {
      const field = fields.get(nameOf(child));
      if (!field) continue;
      applyType(child, field.type, variantParts);
      if (field.ownName !== undefined) child.element.setText(ELEMENT.name, field.ownName);
      if (field.metadata?.[PHYSICAL_NAME] === undefined) continue;
      child.element.setText(ELEMENT.name, physicalName(field));
      child.element.setInt32(ELEMENT.id, columnId(field));
    }
  } else {
    const parts = type.type === 'array' ? [type.elementType] : [type.keyType, type.valueType];
    parts.forEach((part, at) => applyType(node.children[0]!.children[at]!, part, variantParts));
  }
}
