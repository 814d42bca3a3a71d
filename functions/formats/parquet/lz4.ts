// Importing only these two keeps the package's other codecs out of the bundle.
export { decompressLz4, decompressLz4Raw } from 'hyparquet-compressors';
