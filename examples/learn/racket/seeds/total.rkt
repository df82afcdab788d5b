#lang racket/base
(define (total items)
  (if (null? items) 0 (+ (car items) (total (cdr items)))))
(total (cons 1 null))
