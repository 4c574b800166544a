using LshCluster.Tests.Gateway;

namespace LshCluster.Tests.Commands;

[Collection(ServedNode.Shared)]
public sealed class HybridTests(ServedNode node)
{
    [SkippableFact]
    public async Task The_manual_prints_what_it_says()
    {
        string[] programs = Array.ConvertAll(["sh", "curl", "jq"], Programs.Require);
        var examples = ManualExample.All("hybrid.md", "sh", node.Url);
        Assert.NotEmpty(examples);

        await using var run = Testing.LshProcess.StartCommand([
            programs[0],
            "-c",
            string.Concat(examples.Select(example => example.Code)),
        ]);

        Assert.Equal(
            (0, "", string.Concat(examples.Select(example => example.Output))),
            (await run.ExitAsync(), run.Errors, run.Output)
        );
    }

    [Fact]
    public async Task A_folder_of_texts_is_searched_by_its_words_however_long_they_are()
    {
        using var shell = new Shell();
        Directory.CreateDirectory(shell.File("notes"));
        shell.Write("notes/long.txt", string.Concat(Enumerable.Repeat("a filler ", 20_000)) + "on restoring backups");
        shell.Write("notes/other.txt", "nothing of the kind");
        File.Copy(Path.Combine(Testing.Checkout.Root, "docs", "dashboard.png"), shell.File("notes/picture.png"));

        var run = await shell.SucceedsAsync("search --from notes --language english --keywords", "restore backup");

        Assert.Equal(["long.txt"], run.Saying("picture.png").Column("id"));
    }

    [Fact]
    public async Task Import_indexes_the_fields_named_and_says_which_no_row_has()
    {
        using var shell = new Shell(node.Url);
        shell.Write("pets.csv", "id,x,y,title\na,0,0,red dog\nb,1,0,red cat\nc,2,0,blue bird\n");

        (await shell.SucceedsAsync("import pets pets.csv --keywords title,titel")).Saying("field 'titel'");

        Assert.Equal(["b"], (await shell.SucceedsAsync("search pets --keywords cat")).Column("id"));
        Assert.Equal(
            ["c", "a", "b"],
            (await shell.SucceedsAsync("search pets --keywords bird --vector 0,0")).Column("id")
        );
    }

    [Fact]
    public async Task Search_groups_its_hits_or_spreads_them()
    {
        using var shell = new Shell(node.Url);
        shell.Write("line.csv", "id,x,y,kind\na,0,0,one\nb,1,0,one\nc,2,0,two\nd,9,0,two\n");
        await shell.SucceedsAsync("import spread line.csv");

        var grouped = await shell.SucceedsAsync("search spread --vector 0,0 -k 2 --group-by kind");
        var diverse = await shell.SucceedsAsync("search spread --vector 0,0 -k 2 --diversity 0.9");

        Assert.Equal(["a", "c"], grouped.Column("id"));
        Assert.Equal(["a", "d"], diverse.Column("id"));
    }
}
