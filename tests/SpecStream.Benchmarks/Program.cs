var studies = new Dictionary<string, Action<TextWriter>>
{
};

foreach (var name in args)
{
    studies[name](Console.Out);
}
