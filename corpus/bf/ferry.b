Takes a value along a trail a unit at a time
>>+>>+>>+>>>,[-<<<[<<]>++>[>>]>]<<<[<<]>.
