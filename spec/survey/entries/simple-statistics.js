import { expose } from 'jsdoc-expose'
import * as statistics from 'simple-statistics'

expose(statistics)
