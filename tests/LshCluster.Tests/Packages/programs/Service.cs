using LshCluster.Client;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddEmbeddedLsh(options => options.DataFolder = builder.Configuration["data"]);
var app = builder.Build();

app.MapPut("/{id}", async (string id, float[] vector, ILshClient lsh) =>
{
    await lsh.CreateAsync("places", new() { Dim = 2 });
    return await lsh.UpsertAsync("places", [new Point { Id = id, Vector = vector }]);
});
app.MapPost("/nearest", async (float[] vector, ILshClient lsh) =>
    (await lsh.SearchAsync("places", new SearchRequest { Vector = vector, K = 1 })).Hits[0].Id
);
app.Run();
