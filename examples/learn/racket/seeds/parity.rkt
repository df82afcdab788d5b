#lang racket/base
(define (ev? k) (if (zero? k) #t (od? (sub1 k))))
(define (od? j) (if (zero? j) #f (ev? (sub1 j))))
