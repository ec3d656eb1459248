⍝ Conway's Life on a torus: a glider, shown every fourth generation.

STEP←{
  AROUND←⍵+(1⊖⍵)+¯1⊖⍵
  AROUND←AROUND+(1⌽AROUND)+¯1⌽AROUND
  (AROUND=3)∨⍵∧AROUND=4
}

∇SHOW GENERATIONS;BOARD;PICTURE;G
BOARD←6 8↑3 3⍴0 1 0 0 0 1 1 1 1
PICTURE←6 0⍴''
:For G :In ⍳GENERATIONS
  PICTURE←PICTURE,'.#'[1+BOARD],6 2⍴' '
  BOARD←STEP⍣4⊢BOARD
:EndFor
PICTURE
∇

SHOW 4
