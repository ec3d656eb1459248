⍝ Shows a small array whole and a large one by a checksum. It tells a large integer from a float.
∇SHOW X;⎕PP;⎕CT
⎕PP←17 ⋄ ⎕CT←0
(≡X),⍴X
→(40<×/⍴X)/LARGE
X
→0
LARGE:3↑,X
→((1000<≢X)∧0∊1↑0⍴X←∊X)/NUMBERS
+/1000003|(⍳⍴X)×⎕UCS X←⍕X
→0
NUMBERS:+/1000003|(⍳⍴X)×⌊|1E9×1|X ⋄ +/1000003|(⍳⍴X)×⌊|1009|X
∇
⍝ A line of digits from the input.
∇Z←READ
Z←10⊥¯48+⎕UCS ⍞
∇
⍝ Gives its argument, and says if a sum or a product of it could depend on the grouping.
∇Z←SUMMED X;S;⎕CT
Z←X ⋄ ⎕CT←0
:Trap 0
  S←+/X←|∊X
  →((S<2*42)∧∧/0=1|1024×X)/0
  →((∧/0=1|X)∧1=(S+1)-S)/0
:EndTrap
'REGROUPING MATTERS'
∇
