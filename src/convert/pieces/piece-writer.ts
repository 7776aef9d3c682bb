import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { BufferPool } from '../../parquet/buffer-pool.js';
import type { Codec } from '../../parquet/codecs.js';
import { Change, Learner, type Header } from '../../schema/infer/learner.js';
import { Drops } from '../../schema/shape/drops.js';
import type { StructNode } from '../../schema/tree.js';
import type { ObjectValue } from '../../values/value.js';
import { AvroScanner } from '../scan/avro-scanner.js';
import { CellColumns } from '../scan/cell-columns.js';
import { CellScanner } from '../scan/cell-scanner.js';
import { JsonScanner } from '../scan/json-scanner.js';
import { GroupEncoder } from '../staging/own-writing.js';
import { layOut } from '../staging/slots.js';
import { Stage, type RowNotes } from '../staging/stage.js';
import { explodeChain } from '../staging/unnest.js';
import { fillFolderCells, folderCells, type FolderCells } from './folder-values.js';
import type { PieceResult, PieceTask } from './piece.js';

/** Piece n numbers its sightings from n times this, so that those of all pieces sort in the order of the input. */
const SIGHTINGS_PER_PIECE = 2 ** 32;
/** Laying out this many leaves costs about as much as parsing one record. */
const LEAVES_PER_RECORD = 10;

/** A stage, and the scanners that write into its columns. All are made anew when the schema changes. */
export interface Scanners {
  stage: Stage;
  json: JsonScanner;
  avro: AvroScanner;
  columns: CellColumns;
  cells: CellScanner;
  /** The current file's folder values, once they are known to fit their columns. */
  folderCells?: FolderCells | undefined;
}

/**
 * Holds the schema of a piece, and the stage that its rows go to. A staged file has one schema. If that changes after the
 * first row, the rows are discarded, and the piece is staged again once the batch's schema is known.
 */
export class PieceWriter {
  learner: Learner;
  /** False once the schema has changed under rows that were staged. The piece is then read on only to learn. */
  keepsRows: boolean;
  private current: Scanners | undefined;
  /** The current file's `key=value` folders. */
  private folders: ObjectValue | undefined;
  private recordsWithoutScanner = 0;
  /** The schema as the current file found it. */
  private beforeFile: StructNode;
  private changedByFile = false;
  private currentDrops: Drops | undefined;
  private readonly path: string;

  constructor(
    private readonly task: PieceTask,
    private readonly buffers: BufferPool,
    /** Present if the job needs no SQL. */
    private readonly codec: Codec | undefined,
  ) {
    this.learner = this.learnerFrom(task.schema.root, task.rank * SIGHTINGS_PER_PIECE);
    this.beforeFile = task.schema.root;
    this.keepsRows = task.goal !== 'sample';
    this.path = join(task.folder, `${randomUUID()}.parquet`);
  }

  get stage(): Stage {
    return this.prepare().stage;
  }

  /** Undefined if `transform.drop` is empty. */
  get drops(): Drops | undefined {
    const { shape } = this.task.settings;
    return shape.drop.length === 0 ? undefined : (this.currentDrops ??= new Drops(this.learner.schema.root, shape));
  }

  /** Where a scanner may write the next record; undefined if it should be parsed instead. Follow with `endScan`. */
  beginScan(): Scanners | undefined {
    // While the schema changes with every record, a new layout for each would cost more than it saves.
    const tooSoon =
      !this.current && !this.keepsRows && this.recordsWithoutScanner++ * LEAVES_PER_RECORD < this.learner.leaves;
    return tooSoon ? undefined : this.prepare();
  }

  /** Keeps the scanned row or takes it back, and says which. `weight` is the record's size in bytes. */
  endScan(scanners: Scanners, scanned: boolean, file: number, weight: number, notes?: RowNotes): boolean {
    const kept = scanned && (this.folders === undefined || this.fillFolders(scanners, this.folders));
    if (kept) scanners.stage.endRow(file, weight, notes);
    else scanners.stage.abandonRow();
    return kept;
  }

  /** Learns from a record, or from the names in a header. */
  learn(seen: ObjectValue | Header, file: number): void {
    if (this.task.goal === 'stage') return;
    const change = 'isNamed' in seen ? this.learner.expect(seen, file) : this.learner.observe(seen, file);
    this.changedByFile ||= change !== Change.None;
    if (change !== Change.Layout) return;
    this.currentDrops = undefined;
    if (!this.keepsRows || this.current?.stage.isEmpty === false) return this.discardRows();
    this.current?.stage.close();
    this.current = undefined;
  }

  beginFile(folders: ObjectValue | undefined): void {
    this.folders = folders;
    if (this.current) this.current.folderCells = undefined;
    if (this.changedByFile) this.beforeFile = structuredClone(this.learner.schema.root);
    this.changedByFile = false;
  }

  /** Takes back what the current file has taught and staged. */
  forgetFile(): void {
    this.learner = this.learnerFrom(this.beforeFile, this.learner.nextOrder);
    this.currentDrops = undefined;
    this.discardRows();
  }

  discardRows(): void {
    this.current?.stage.close();
    if (this.keepsRows) rmSync(this.path, { force: true });
    this.keepsRows = false;
    this.current = undefined;
    this.recordsWithoutScanner = 0;
  }

  finish(): Pick<PieceResult, 'stagedFile' | 'encodedGroups'> {
    return { stagedFile: this.current?.stage.finish(), encodedGroups: this.current?.stage.groupEncoder?.groups };
  }

  private fillFolders(scanners: Scanners, folders: ObjectValue): boolean {
    scanners.folderCells ??= folderCells(folders, scanners.stage.layout.root, this.learner, this.task.settings.rules);
    return scanners.folderCells !== undefined && fillFolderCells(scanners.folderCells);
  }

  private learnerFrom(root: StructNode, firstOrder: number): Learner {
    const { schema, settings } = this.task;
    return new Learner({ ...schema, root: structuredClone(root) }, settings.rules, settings.shape, firstOrder);
  }

  private prepare(): Scanners {
    if (this.current) return this.current;
    const { rules, shape, ownWriting } = this.task.settings;
    const layout = layOut(this.learner.schema.root, shape);
    const chain = this.codec && explodeChain(layout);
    const groupEncoder = chain && new GroupEncoder(layout, chain, shape, this.codec, ownWriting!.targetFileSize);
    const stage = new Stage(layout, this.keepsRows ? this.path : undefined, this.buffers, groupEncoder);
    const columns = new CellColumns(layout.root, rules);
    return (this.current = {
      stage,
      columns,
      json: new JsonScanner(layout.root, this.learner, rules, shape.parse),
      avro: new AvroScanner(layout.root, this.learner, rules),
      cells: new CellScanner(columns, this.learner, rules),
    });
  }
}
