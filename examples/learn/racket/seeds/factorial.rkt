#lang racket/base
(define (fact n)
  (if (= n 0) 1 (* n (fact (- n 1)))))
(displayln (fact 5))
