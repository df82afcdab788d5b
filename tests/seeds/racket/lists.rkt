#lang racket/base
(define (tally items)
  (let loop ([left items] [n 0])
    (cond [(null? left) n]
          [(eq? (car left) 'lime) (loop (cdr left) (add1 n))]
          [else (loop (cdr left) n)])))

(define trees '(lime "yew" (pear . 2) #\a))
(display `(limes ,(tally trees)))
