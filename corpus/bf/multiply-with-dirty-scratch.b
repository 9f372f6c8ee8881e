The scratch cell joins the addend after the first pass
,>>,>,<<<[->>[-<+>>+<]>[-<+>]<<<]>.>.
