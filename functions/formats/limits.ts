/** Of a line, a CSV row, a JSON value or a whole text file, in UTF-16 code units. */
export const MAX_RECORD_CHARACTERS = 128 << 20;
export const RECORD_LIMIT = `${MAX_RECORD_CHARACTERS >> 20} Mi characters`;

/** Of a whole binary file, or of a record or block once it is decompressed. */
export const MAX_RECORD_BYTES = 512 << 20;
export const BYTE_LIMIT = `${MAX_RECORD_BYTES >> 20} MB`;

export const MAX_CSV_COLUMNS = 50_000;
export const MAX_JSON_DEPTH = 500;
