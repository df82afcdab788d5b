#lang racket/base
(define limit 10)
(foldl (lambda (item best) (if (> item best) item best)) limit (list 4 20))
