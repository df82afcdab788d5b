#lang racket/base
(define (distance a b)
  (let ((aa (* a a)) (bb (* b b)))
    (sqrt (+ aa bb))))
