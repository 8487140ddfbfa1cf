const { expose } = require('jsdoc-expose')

expose(require('semver'))
