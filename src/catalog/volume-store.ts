import type { ImagedVolume, Medium, VolumeImage } from '../core/dataset.js';
import type { Day } from '../core/dates.js';
import type { VolumePattern } from '../core/volume-pattern.js';
import type { Database, Parameter } from './database.js';
import type { Paths } from './paths.js';

/** A volume and what is on it. The fields of its image are null if it has none. */
export interface VolumeSummary {
  volser: string;
  medium: Medium;
  path: string | null;
  container: VolumeImage['container'] | null;
  labels: VolumeImage['labels'] | null;
  labelVolser: string | null;
  problem: string | null;
  datasets: number;
  /** Null if the size of none is known. */
  bytes: number | null;
  /** The day on which its last data set expires. Null if one of them has no such day. */
  expires: Day | null;
}

const IMAGE_COLUMNS =
  'volser, volume.medium, path, container, labels, label_volser AS labelVolser, volume.problem';

export class VolumeStore {
  constructor(
    private readonly database: Database,
    private readonly paths: Paths,
  ) {}

  has(volser: string): boolean {
    return this.database.get('SELECT 1 FROM volume WHERE volser = ?', volser) !== undefined;
  }

  image(volser: string): ImagedVolume | undefined {
    return this.images('volser = ?', volser)[0];
  }

  imageAt(path: string): ImagedVolume | undefined {
    return this.images('path = ?', this.paths.storedPath(path))[0];
  }

  imagesOfSize(sizeBytes: number): ImagedVolume[] {
    return this.images('size_bytes = ?', sizeBytes);
  }

  allImages(): ImagedVolume[] {
    return this.images('TRUE ORDER BY volser');
  }

  matching(pattern: VolumePattern): string[] {
    return this.database
      .column<string>('SELECT volser FROM volume WHERE volser BETWEEN ? AND ?', pattern.low, pattern.high)
      .filter((volser) => pattern.matches(volser));
  }

  /** In order of serial, from `low` to `high`. */
  summaries(low: string, high: string): VolumeSummary[] {
    const sql = `
      SELECT ${IMAGE_COLUMNS}, count(id) AS datasets,
        sum(coalesce(image ->> 'bytes', bytes / (1 + length(volumes) - length(replace(volumes, ' ', ''))))) AS bytes,
        iif(count(id) = sum(expires GLOB '[0-9]*'), max(expires), NULL) AS expires
      FROM volume LEFT JOIN section USING (volser) LEFT JOIN dataset ON id = dataset_id
      WHERE volser BETWEEN ? AND ? GROUP BY volser ORDER BY volser`;
    return this.database
      .all<VolumeSummary>(sql, low, high)
      .map((row) => ({ ...row, path: row.path && this.paths.hostPath(row.path) }));
  }

  /** For each of these volumes in turn, how many of its data sets have not expired. */
  liveCounts(volsers: readonly string[], today: Day): number[] {
    const sql = `
      SELECT json_group_array((
        SELECT count(*) FROM section JOIN dataset ON dataset.id = dataset_id
        WHERE volser = value AND NOT coalesce(expires <= ?, FALSE)))
      FROM json_each(?)`;
    return JSON.parse(this.database.value<string>(sql, today, JSON.stringify(volsers)) ?? '[]') as number[];
  }

  /** Notes the volumes that an inventory names. */
  ensureAll(mediums: Map<string, Medium>): void {
    this.database.insertAll('volume (volser, medium)', [...mediums], 'IGNORE');
  }

  put({ volser, medium, path, container, labels, labelVolser, sizeBytes, problem }: ImagedVolume): void {
    this.database.run(
      `INSERT INTO volume VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (volser) DO UPDATE SET
        (medium, path, container, labels, label_volser, size_bytes, problem) = (excluded.medium, excluded.path,
        excluded.container, excluded.labels, excluded.label_volser, excluded.size_bytes, excluded.problem)`,
      ...[volser, medium, this.paths.storedPath(path), container, labels, labelVolser, sizeBytes, problem],
    );
  }

  private images(where: string, ...parameters: Parameter[]): ImagedVolume[] {
    const sql = `SELECT ${IMAGE_COLUMNS}, size_bytes AS sizeBytes FROM volume WHERE path IS NOT NULL AND ${where}`;
    return this.database
      .all<ImagedVolume>(sql, ...parameters)
      .map((row) => ({ ...row, path: this.paths.hostPath(row.path) }));
  }
}
