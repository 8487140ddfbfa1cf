import { expose } from 'jsdoc-expose'
import Stripe from 'stripe'

expose(new Stripe('unused'), { include: ['customers.*', 'products.*', 'prices.*', 'refunds.*'] })
