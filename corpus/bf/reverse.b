Read until the input ends; then print backwards
>,[>,]<[.<]
