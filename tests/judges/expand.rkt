#lang racket/base
;; Reads and expands each file of a folder as a module, and prints one line for each that Racket refuses.
;; A file with no `#lang` line is the body of a racket/base module. Nothing in the files is run.

(define namespace (make-base-namespace))

(define (read-module path)
  (define forms
    (parameterize ([read-accept-reader #t] [read-accept-lang #t])
      (call-with-input-file path (lambda (port) (for/list ([form (in-port read port)]) form)))))
  (define has-language? (and (= (length forms) 1) (pair? (car forms)) (eq? (caar forms) 'module)))
  (if has-language? (car forms) `(module fragment racket/base ,@forms)))

(define folder (vector-ref (current-command-line-arguments) 0))

(for ([path (directory-list folder #:build? #t)])
  (with-handlers ([exn:fail? (lambda (failure) (printf "~a: ~s\n" path (exn-message failure)))])
    (parameterize ([current-namespace namespace])
      (expand (read-module path)))))
