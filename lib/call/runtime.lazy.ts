import equal from 'ajv/dist/runtime/equal.js'
import ucs2length from 'ajv/dist/runtime/ucs2length.js'
import * as formats from 'ajv-formats/dist/formats.js'

const MODULES: Record<string, unknown> = {
  'ajv/dist/runtime/equal': equal,
  'ajv/dist/runtime/ucs2length': ucs2length,
  'ajv-formats/dist/formats': formats,
}

/** The `require` of a compiled validator. */
export default (name: string) => MODULES[name]
