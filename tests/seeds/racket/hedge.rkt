#lang racket/base
; How many plants a hedge needs.
(define spacing 0.45)

(define (plants len rows)
  (let* ([gaps (ceiling (/ len spacing))]
         [row (+ gaps 1)])
    (if (> rows 1) (* rows row) row)))

(printf "~a plants\n" (plants 12 2))
