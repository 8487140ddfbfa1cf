const { expose } = require('jsdoc-expose')
const mime = require('mime-types')

expose(mime)
