[ Prints a greeting. This first loop never runs, so it may say anything. ]

+++++ +++++ [ > +++++ ++ > +++++ +++++ > ++++ > +++ > + <<<<< - ]   70 100 40 30 10

> ++ .                         H
> + . +++++ ++ . . +++ .       ello
> ++++ . > ++ .                comma and space
<< ----- ----- --- . ++++ .    bf
+++++ +++++ +++++ +++ .        x
>> + . > .                     bang and newline
