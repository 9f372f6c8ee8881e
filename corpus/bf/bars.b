Draws a bar for each digit read

>> ++++++ [< ++++++ > -] < - <     a hash sign in cell 1
>> +++++ +++++ <<                  a newline in cell 2
,[
  >>> ++++++ [<<< ----- --- >>> -] <<<    from a digit to its value
  [> . < -]  >> . <<
  ,
]
