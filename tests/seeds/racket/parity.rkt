#lang racket/base
#| Two procedures that call each other. |#
(letrec ([ev? (lambda (n) (or (zero? n) (od? (- n 1))))]
         [od? (λ (n) (and (> n 0) (ev? (- n 1))))])
  (define count 0)
  (let ([k 7] [ok #t])
    (when (od? k) (set! count k))
    (case count [(7) ok] [else #f])))
