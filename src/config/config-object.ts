// Written by `npm run docs` from src/config/options/.

/** A pipeline, with the keys of its YAML file. */
export interface ConfigObject {
  /** The pipeline's identity, and the table's name in SQL. */
  name: string;
  /** The name before a rename. The pipeline goes on with its history. */
  formerName?: string;
  /** Lets a new pipeline load files that another name has already loaded into the table. */
  loadAgain?: boolean;
  /** The files to load, and how to read them. */
  source: {
    /** The landing zone: a folder, a glob or one local file; or a prefix or glob under s3://, abfss://, wasbs://, az://, gs:// or `sftp://`. Folders are read at any depth. Or a Cosmos DB container. */
    path: string;
    /** Loads only the files whose name matches, such as "*.json". */
    pathGlobFilter?: string;
    /** Loads only the files modified after this time. Without a zone it is read in timeZone. */
    modifiedAfter?: string | Date;
    /** Loads only the files modified before this time. */
    modifiedBefore?: string | Date;
    /** Whether the files present at the very first start are loaded. */
    includeExistingFiles?: boolean;
    /** What a loaded file gets when it changes: a warning, a second load beside its old rows, one in their place, or a load of its new lines. */
    onChange?: 'ignore' | 'append' | 'replace' | 'tail';
    /** Under onChange: tail, how long a file must be still before a last line without its end loads. */
    lastLineWait?: string;
    /** Auto Loader's spelling of onChange: true is append, false is ignore. */
    allowOverwrites?: boolean;
    /** How long a file must be still before it loads. */
    settleTime?: string;
    /** The time between a daemon's full listings, which find what the watcher missed. */
    backfillInterval?: string;
    /** The most files in one batch. A batch is one commit. */
    maxFilesPerTrigger?: number;
    /** About the most bytes in one batch. A file is never split. */
    maxBytesPerTrigger?: number | string;
    /** Credentials and endpoint for a path in a cloud. */
    storage?: {
      /** (S3, Azure, GCS, Cosmos DB) Another server, such as MinIO, R2 or an emulator. For Azure and Cosmos DB, the URL of the account. */
      endpoint?: string;
      /** (S3) The bucket's region. */
      region?: string;
      /** (S3) With secretAccessKey. */
      accessKeyId?: string;
      /** (S3) With accessKeyId. */
      secretAccessKey?: string;
      /** (S3) For a temporary key pair. */
      sessionToken?: string;
      /** (S3) A role to assume. */
      roleArn?: string;
      /** (S3) The role's external id. */
      roleExternalId?: string;
      /** (S3) The name of the role's session. */
      roleSessionName?: string;
      /** (S3) Where to assume the role. */
      stsEndpoint?: string;
      /** (S3, GCS) Pay for the requests, as such a bucket demands. GCS bills projectId. */
      requesterPays?: boolean;
      /** (S3) Ask for this encryption on each write, as a bucket's policy may demand. */
      serverSideEncryption?: 'AES256' | 'aws:kms' | 'aws:kms:dsse';
      /** (S3) The KMS key for each write. It implies serverSideEncryption: aws:kms. */
      kmsKeyId?: string;
      /** (Azure) The storage account, for an az:// path. */
      account?: string;
      /** (Azure, Cosmos DB) A connection string. */
      connectionString?: string;
      /** (Azure, Cosmos DB) The account's shared key. */
      accountKey?: string;
      /** (Azure) A shared access signature. */
      sasToken?: string;
      /** (Azure, Cosmos DB) Of a service principal. */
      tenantId?: string;
      /** (Azure, Cosmos DB) Of a service principal. */
      clientId?: string;
      /** (Azure, Cosmos DB) Of a service principal. */
      clientSecret?: string;
      /** (GCS) The bucket's project, or the one that pays. */
      projectId?: string;
      /** (GCS, SFTP) A service account's JSON key file, or the file of an SSH private key. */
      keyFile?: string;
      /** (GCS) Of a service account, with privateKey. */
      clientEmail?: string;
      /** (GCS, SFTP) The text of a private key. For GCS, with clientEmail. */
      privateKey?: string;
      /** (SFTP) Of the private key. */
      passphrase?: string;
      /** (SFTP) The user's password. */
      password?: string;
      /** (SFTP) The file that has the server's host key, in place of ~/.ssh/known_hosts. */
      knownHosts?: string;
      /** (SFTP) The fingerprint of the server's host key, in place of a known_hosts file. */
      hostFingerprint?: string;
    };
    /** Learns of new files from a queue. See docs/clouds.md. */
    useNotifications?: boolean;
    /** The SQS queue that gets an S3 bucket's events. */
    queueUrl?: string;
    /** The Storage Queue, in the same account, that gets Event Grid events. */
    queueName?: string;
    /** What happens to a file after it is loaded. */
    cleanSource?: 'OFF' | 'DELETE' | 'MOVE';
    /** How long after its commit that happens. */
    'cleanSource.retentionDuration'?: string;
    /** Where MOVE puts files: outside the source, in the same bucket or container. */
    'cleanSource.moveDestination'?: string;
    /** The files' format. See docs/formats.md. Cosmos DB needs none. */
    format?: 'json' | 'csv' | 'parquet' | 'avro' | 'xml' | 'excel' | 'text' | 'binaryFile';
    /** The key=value folders below the source path that become columns; "" for none. */
    partitionColumns?: readonly string[];
    /** What a record that cannot be parsed does: it is kept, it is dropped and counted, or it stops the run. Without a rescued data column, that goes for one that does not fit too. */
    mode?: 'PERMISSIVE' | 'DROPMALFORMED' | 'FAILFAST';
    /** A column for the text of such records, in place of the rescued data column. _corrupt_record STRING in schemaHints or schema does the same. */
    columnNameOfCorruptRecord?: string;
    /** A folder that takes such records, in place of the table. */
    badRecordsPath?: string;
    /** The largest record that is read. At most 256m. */
    maxRecordSize?: number | string;
    /** Infers types from the values. Otherwise every column is a STRING. */
    inferColumnTypes?: boolean;
    /** Infers TIMESTAMP for text that is one. Needs inferColumnTypes. */
    inferTimestamp?: boolean;
    /** Infers DECIMAL, not DOUBLE, for fractions. Needs inferColumnTypes. */
    prefersDecimal?: boolean;
    /** Types for some source paths, such as id BIGINT, items.element.price DECIMAL(8,2) or {id: BIGINT}. They apply on top of inference or of schema. */
    schemaHints?: string | Record<string, string>;
    /** The whole schema, such as id BIGINT, buyer STRUCT<name: STRING>. */
    schema?: string;
    /** Keeps each whole record in one VARIANT column of this name. */
    singleVariantColumn?: string;
    /** What a new field does: it becomes a column (and old columns may widen), is rescued, stops the run, or is dropped and counted (rescued, if rescuedDataColumn is set). */
    schemaEvolutionMode?: 'addNewColumns' | 'addNewColumnsWithTypeWidening' | 'rescue' | 'failOnNewColumns' | 'none';
    /** The column for values that fit nowhere else. true gives it the default name; false removes it, and such values are dropped and counted. */
    rescuedDataColumn?: string | boolean;
    /** Whether field names that differ in letter case are different fields. */
    readerCaseSensitive?: boolean;
    /** Past this many columns, new fields are rescued. */
    maxColumns?: number;
    /** The zone of times that name none: an IANA name or an offset. */
    timeZone?: string;
    /** (json, csv, xml, text) The files' character encoding. A byte-order mark overrides it. */
    encoding?: string;
    /** (json, csv, xml, excel, parquet, avro) How dates are written, in Spark's pattern letters, such as dd/MM/yyyy; or epochSeconds, epochMillis or epochMicros. ISO 8601 is always read. */
    dateFormat?: string;
    /** (json, csv, xml, excel, parquet, avro) The same for timestamps, such as dd/MM/yyyy HH:mm[:ss]. */
    timestampFormat?: string;
    /** (json, csv, xml, excel, parquet, avro) The same for TIMESTAMP_NTZ columns. */
    timestampNTZFormat?: string;
    /** (json) Reads the type wrappers of such an export as plain values. */
    typedJson?: 'dynamodb' | 'mongodb';
    /** (json) Accepts // and /* *\/ comments. */
    allowComments?: boolean;
    /** (json) Accepts strings and keys in single quotes. */
    allowSingleQuotes?: boolean;
    /** (json) Accepts keys without quotes. */
    allowUnquotedFieldNames?: boolean;
    /** (json) Accepts numbers such as 007. */
    allowNumericLeadingZeros?: boolean;
    /** (json) Accepts NaN, Infinity and -Infinity. */
    allowNonNumericNumbers?: boolean;
    /** (json) Accepts tabs and other control characters in strings. */
    allowUnquotedControlChars?: boolean;
    /** (json) Accepts a backslash before any character. */
    allowBackslashEscapingAnyCharacter?: boolean;
    /** (csv, xml, excel) Text that stands for NULL, besides an empty cell. */
    nullValue?: string;
    /** (csv, excel) Whether a row names the columns. Without one they are _c0, _c1 and so on, or those of schema in order. */
    header?: boolean;
    /** (csv, excel) Rows to skip before the header, blank ones included. */
    skipRows?: number;
    /** (csv, excel) Rows to skip at the end, not counting blank ones. */
    skipFooter?: number;
    /** (csv, excel) The decimal mark of numbers written as text. */
    decimalSeparator?: '.' | ',';
    /** (csv, excel) What groups the digits of such numbers; "" for nothing. */
    thousandsSeparator?: string;
    /** (csv) What separates cells. */
    sep?: string;
    /** (csv) What encloses a cell; "" turns quoting off. */
    quote?: string;
    /** (csv) What makes the next quote plain text, inside quotes. */
    escape?: string;
    /** (csv) Lines that start with it are skipped. */
    comment?: string;
    /** (csv) Trims the start of each cell, outside its quotes. */
    ignoreLeadingWhiteSpace?: boolean;
    /** (csv) Trims the end of each cell, outside its quotes. */
    ignoreTrailingWhiteSpace?: boolean;
    /** (xml) The element that is one record. */
    rowTag?: string;
    /** (xml) Goes before an attribute's name. */
    attributePrefix?: string;
    /** (xml) The field for text that stands beside attributes or children. */
    valueTag?: string;
    /** (xml) Leaves attributes out. */
    excludeAttribute?: boolean;
    /** (xml) Trims the text of elements and attributes. */
    ignoreSurroundingSpaces?: boolean;
    /** (xml) Takes namespace prefixes off names. */
    ignoreNamespace?: boolean;
    /** (excel) A sheet, a range or both, such as Q1!B2:F40. */
    dataAddress?: string;
    /** (excel) Another way to write header. */
    headerRows?: '0' | '1';
    /** (text) What ends a line. */
    lineSep?: string;
    /** (text) Gives a row per file, not per line. */
    wholeText?: boolean;
    /** Loads only the members of a zip or tar archive that match, such as "*.csv". A glob with a slash matches the path in the archive, and any other the name. */
    memberGlobFilter?: string;
    /** A compressed file, archive or workbook that grows more than this many times, beyond its first 64 MB, is quarantined. */
    maxExpansionRatio?: number;
    /** The same for its size once expanded. */
    maxExpandedSize?: number | string;
  };
  /** How records become rows. */
  transform?: {
    /** Fields whose text or bytes hold JSON. They are opened first, in order. */
    parse?: readonly string[];
    /** Arrays that give one row for each element, and objects that give one for each entry. */
    explode?: readonly (
      | string
      | {
          /** The array, or with key the object or map. Backticks protect a dot in a name. */
          path: string;
          /** The prefix of the element's columns; "" for none. */
          as?: string;
          /** Keeps a row for a record whose array is empty or missing. */
          outer?: boolean;
          /** A column for the element's position. */
          index?: string;
          /** Explodes an object or map whose keys are data, and names the column for each entry's key. */
          key?: string;
        }
    )[];
    /** Gives each field of an object a column of its own. Arrays and maps stay whole. */
    flatten?: boolean;
    /** Joins the parts of a flattened name. */
    separator?: string;
    /** From a flattened name or a dotted source path to the column's name. */
    rename?: Record<string, string>;
    /** Column names or dotted source paths to leave out. */
    drop?: readonly string[];
    /** From a new column's name to a Databricks SQL expression over the row. */
    derive?: Record<string, string>;
    /** Keeps only the rows for which it is true. It comes after derive. */
    filter?: string;
    /** From a check's name to its SQL, or to a mapping. */
    expect?: Record<
      string,
      | string
      | {
          /** What every row should meet. It fails unless it is true. */
          check: string;
          /** Lists the name in _failed_checks, leaves the row out, or commits nothing and ends the run. */
          onFail?: 'keep' | 'drop' | 'stop';
        }
    >;
    /** Columns that tell where each row came from; [] for none. */
    metadata?: readonly ('_source_file' | '_ingested_at' | '_source_size' | '_source_modified_at')[];
  };
  /** The table to write. */
  sink: {
    /** The Delta table's folder, local or in a cloud. */
    path: string;
    /** Partition columns, by their names in the table. Fixed when the table is created. */
    partitionBy?: readonly string[];
    /** About the size at which a batch starts another Parquet file, and up to which compaction merges files. */
    targetFileSize?: number | string;
    /** The codec of new data files. zstd makes them smaller, for more CPU. */
    compression?: 'snappy' | 'zstd';
    /** Runs a vacuum this often, such as 1 day. */
    vacuumEvery?: string;
    /** Merges small data files once a partition has 50 of them. */
    autoCompact?: boolean;
    /** Credentials and endpoint for a path in a cloud. */
    storage?: {
      /** (S3, Azure, GCS, Cosmos DB) Another server, such as MinIO, R2 or an emulator. For Azure and Cosmos DB, the URL of the account. */
      endpoint?: string;
      /** (S3) The bucket's region. */
      region?: string;
      /** (S3) With secretAccessKey. */
      accessKeyId?: string;
      /** (S3) With accessKeyId. */
      secretAccessKey?: string;
      /** (S3) For a temporary key pair. */
      sessionToken?: string;
      /** (S3) A role to assume. */
      roleArn?: string;
      /** (S3) The role's external id. */
      roleExternalId?: string;
      /** (S3) The name of the role's session. */
      roleSessionName?: string;
      /** (S3) Where to assume the role. */
      stsEndpoint?: string;
      /** (S3, GCS) Pay for the requests, as such a bucket demands. GCS bills projectId. */
      requesterPays?: boolean;
      /** (S3) Ask for this encryption on each write, as a bucket's policy may demand. */
      serverSideEncryption?: 'AES256' | 'aws:kms' | 'aws:kms:dsse';
      /** (S3) The KMS key for each write. It implies serverSideEncryption: aws:kms. */
      kmsKeyId?: string;
      /** (Azure) The storage account, for an az:// path. */
      account?: string;
      /** (Azure, Cosmos DB) A connection string. */
      connectionString?: string;
      /** (Azure, Cosmos DB) The account's shared key. */
      accountKey?: string;
      /** (Azure) A shared access signature. */
      sasToken?: string;
      /** (Azure, Cosmos DB) Of a service principal. */
      tenantId?: string;
      /** (Azure, Cosmos DB) Of a service principal. */
      clientId?: string;
      /** (Azure, Cosmos DB) Of a service principal. */
      clientSecret?: string;
      /** (GCS) The bucket's project, or the one that pays. */
      projectId?: string;
      /** (GCS, SFTP) A service account's JSON key file, or the file of an SSH private key. */
      keyFile?: string;
      /** (GCS) Of a service account, with privateKey. */
      clientEmail?: string;
      /** (GCS, SFTP) The text of a private key. For GCS, with clientEmail. */
      privateKey?: string;
      /** (SFTP) Of the private key. */
      passphrase?: string;
      /** (SFTP) The user's password. */
      password?: string;
      /** (SFTP) The file that has the server's host key, in place of ~/.ssh/known_hosts. */
      knownHosts?: string;
      /** (SFTP) The fingerprint of the server's host key, in place of a known_hosts file. */
      hostFingerprint?: string;
    };
  };
  /** A local folder for the ledger of loaded files. */
  checkpointLocation?: string;
  /** When landfall run loads. A mapping has exactly one of the keys below. --once overrides it. */
  trigger?:
    | 'continuous'
    | 'once'
    | 'availableNow'
    | {
        /** Loads files as they arrive. */
        continuous?: boolean;
        /** Loads what is present, then exits. */
        once?: boolean;
        /** Loads what is present at this interval. 0s means continuous. */
        processingTime?: string;
        /** Loads what is present at these times, such as "0 * * * *", in source.timeZone. */
        cron?: string;
      };
  /** Hands conversion to workers. */
  cluster?: {
    /** The Redis server that holds the queue, or any node of a Redis Cluster. */
    redis: string;
    /** How long a worker may be silent. Its job goes to another within twice this time. */
    leaseTime?: string;
  };
  /** Serves metrics and a status page while the pipeline runs. */
  monitor?: {
    /** Where /metrics, /healthz and the status page are served; 0 takes a free port. */
    port: number;
    /** The address to listen on. There is no login, so open it only to a network you trust. */
    host?: string;
  };
  /** Also sends the rows elsewhere. */
  publish?: {
    /** Sends the rows to Azure Data Explorer. */
    adx: {
      /** The cluster's URL, without ingest-. */
      cluster: string;
      /** A database that exists. */
      database: string;
      /** The table to create and fill. */
      table: string;
      /** A timestamp or date column. Its day becomes the extents' creation time. */
      creationTime?: string;
      /** The most uncompressed bytes in one blob. A larger row is sent alone. */
      maxFileSize?: number | string;
      /** What to do at a commit that removes rows: stop publishing, or send nothing of it and go on. */
      onRewrite?: 'stop' | 'skip';
      /** How long a run that ends by itself waits for ADX to confirm its blobs. */
      statusTimeout?: string;
      /** A service principal's tenant. */
      tenantId?: string;
      /** A service principal's application id. */
      clientId?: string;
      /** A service principal's secret. */
      clientSecret?: string;
    };
  };
}
